import { MAX_PASTE_BYTES, MAX_VOICE_MS } from '../../main/features/transfers/contract';

/** An hour is then about 15 MB, well within MAX_PASTE_BYTES. */
const BITS_PER_SECOND = 32_000;
const SLICE_MS = 1000;
const LEVEL_MS = 50;
/** It stops this far short of the limits, since the last of the sound is still on its way. */
const [MARGIN_MS, MARGIN_BYTES] = [1000, 1024 * 1024];

export interface Take {
  /** WebM with no duration, as `MediaRecorder` makes it. */
  sound: Blob;
  /** The loudness from 0 to 1, at equal intervals. */
  levels: number[];
  /** By the clock. */
  ms: number;
  end: 'stopped' | 'limit' | 'lost';
}

function explain(failure: unknown): string {
  const name = failure instanceof DOMException ? failure.name : '';
  if (name === 'NotFoundError')
    return 'Clove finds no microphone. Plug one in, or turn it on in your system’s settings.';
  if (name === 'NotAllowedError')
    return 'Your system does not let Clove use the microphone. Allow it in its privacy settings.';
  return 'The microphone could not be opened. Another program may be using it.';
}

/** Records until `stop` aborts or a limit is reached. The microphone is open for just that long. */
export async function record(stop: AbortSignal, onLevel: (levels: number[], ms: number) => void): Promise<Take> {
  if (stop.aborted) return { sound: new Blob(), levels: [], ms: 0, end: 'stopped' };
  const stream = await navigator.mediaDevices.getUserMedia({ audio: { channelCount: 1 } }).catch((cause: unknown) => {
    throw new Error(explain(cause), { cause });
  });
  const close = (): void => stream.getTracks().forEach((track) => track.stop());
  let context: AudioContext | undefined;
  let timer: ReturnType<typeof setInterval> | undefined;
  try {
    const [slices, levels]: [Blob[], number[]] = [[], []];
    const recorder = new MediaRecorder(stream, {
      mimeType: 'audio/webm;codecs=opus',
      audioBitsPerSecond: BITS_PER_SECOND,
    });
    // It stops by itself if the microphone is unplugged.
    let end: Take['end'] = 'lost';
    const finish = (why: Take['end']): void => {
      if (recorder.state === 'inactive') return;
      end = why;
      recorder.stop();
      close();
    };
    let bytes = 0;
    recorder.addEventListener('dataavailable', ({ data }) => {
      slices.push(data);
      bytes += data.size;
      if (bytes > MAX_PASTE_BYTES - MARGIN_BYTES) finish('limit');
    });
    stop.addEventListener('abort', () => finish('stopped'));

    context = new AudioContext();
    const level = meterOf(context, stream);
    const began = performance.now();
    timer = setInterval(() => {
      const ms = performance.now() - began;
      levels.push(level());
      onLevel(levels, ms);
      if (ms > MAX_VOICE_MS - MARGIN_MS) finish('limit');
    }, LEVEL_MS);
    const stopped = new Promise((resolve) => recorder.addEventListener('stop', resolve));
    recorder.start(SLICE_MS);
    if (hasAborted(stop)) finish('stopped');
    await stopped;
    return { sound: new Blob(slices), levels, ms: Math.round(performance.now() - began), end };
  } finally {
    close();
    clearInterval(timer);
    void context?.close();
  }
}

/** For a second look after a wait, which the compiler takes to have changed nothing. */
const hasAborted = (signal: AbortSignal): boolean => signal.aborted;

function meterOf(context: AudioContext, stream: MediaStream): () => number {
  const analyser = context.createAnalyser();
  context.createMediaStreamSource(stream).connect(analyser);
  const samples = new Float32Array(analyser.fftSize);
  return () => {
    analyser.getFloatTimeDomainData(samples);
    return Math.sqrt(samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length);
  };
}
