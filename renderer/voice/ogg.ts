import {
  BufferSource,
  BufferTarget,
  EncodedAudioPacketSource,
  EncodedPacketSink,
  Input,
  OGG,
  OggOutputFormat,
  Output,
  WEBM,
} from 'mediabunny';

/**
 * Moves a recording's Opus packets into an Ogg file, which has a length and can be sought in. Nothing of the recorder's
 * own container goes along. Gives nothing if there is no sound in it.
 */
export async function toOgg(recording: Blob): Promise<{ bytes: ArrayBuffer; ms: number } | undefined> {
  const input = new Input({ source: new BufferSource(await recording.arrayBuffer()), formats: [WEBM] });
  const track = (await input.canRead()) ? await input.getPrimaryAudioTrack() : null;
  const decoderConfig = await track?.getDecoderConfig();
  if (!track || !decoderConfig) return undefined;

  const output = new Output({ format: new OggOutputFormat(), target: new BufferTarget() });
  const packets = new EncodedAudioPacketSource('opus');
  output.addAudioTrack(packets);
  await output.start();
  let count = 0;
  for await (const packet of new EncodedPacketSink(track).packets()) {
    await packets.add(packet, { decoderConfig });
    count++;
  }
  if (count === 0) return undefined;
  await output.finalize();

  const { buffer } = output.target;
  if (!buffer) return undefined;
  const seconds = await new Input({ source: new BufferSource(buffer), formats: [OGG] }).computeDuration();
  return { bytes: buffer, ms: Math.round(seconds * 1000) };
}
