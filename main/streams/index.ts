export { Dialler } from './dialler';
export { type FrameFormat, frameParts, FrameReader, readFrames, uint32, WireError } from './framing';
export { makeRoomForChunks } from './heap';
export type { Caller, OpenStream, StreamService } from './listener';
export type { Path, PathRequests } from './path-requests';
export { Streams, type StreamsDeps } from './streams';
export { StreamSwitch } from './switch';
