export { Dialler } from './dialler';
export { type FrameFormat, frameParts, FrameReader, readFrames, uint32, WireError } from './framing';
export { type OpenStream, StreamListener, type StreamService } from './listener';
