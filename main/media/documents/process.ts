import { type ChildProcess, spawn } from 'node:child_process';
import { dirname } from 'node:path';
import { Duplex } from 'node:stream';
import { decode, phrase, type Phrase, systemCodeOf } from '../../base';
import type { CleaningPlan } from '../cleaning-plan';
import type { ByteSource, DocumentCleaning } from './cleaning';
import { MAX_PIECES, MIB } from './limits';
import { CHANNEL, type Job, LENGTH_BYTES, MAX_MESSAGE_BYTES, type Message, messageSchema, partsOf } from './messages';
import type { CleanerProgram } from './program';

const refused = (reason: Phrase): DocumentCleaning => ({ outcome: 'refused', reason });
const stopped = (cause: string): DocumentCleaning => refused(phrase('cleaning.stopped', { cause }));

/** Cleans one file in a process of its own, which has ended by the time that this settles. */
export async function cleanInChild(
  program: CleanerProgram,
  job: Job,
  source: ByteSource,
  signal: AbortSignal,
): Promise<DocumentCleaning> {
  signal.throwIfAborted();
  const { seconds, memoryBytes } = job.limits;
  let child: ChildProcess;
  try {
    child = await start(program, job);
  } catch (error) {
    return stopped(systemCodeOf(error) ?? 'no start');
  }
  const ended = new Promise<string>((resolve) => child.once('close', (code, by) => resolve(by ?? `exit ${code ?? 0}`)));
  const kill = (): void => void child.kill('SIGKILL');
  let limitPassed: Phrase | undefined;
  const timer = setTimeout(() => {
    limitPassed ??= phrase('cleaning.tooSlow', { seconds });
    kill();
  }, seconds * 1000);
  child.stdout?.on('data', (word: Buffer) => {
    if (word.includes('memory')) limitPassed ??= phrase('cleaning.tooMuchMemory', { mebibytes: memoryBytes / MIB });
  });
  signal.addEventListener('abort', kill);

  const channel = child.stdio[CHANNEL];
  let cleaning: DocumentCleaning | undefined;
  try {
    if (channel instanceof Duplex && !signal.aborted) cleaning = await serve(channel, job, source);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', kill);
    kill();
    channel?.destroy();
    await ended;
  }
  signal.throwIfAborted();
  return cleaning ?? (limitPassed ? refused(limitPassed) : stopped(await ended));
}

function start({ node, flags, script }: CleanerProgram, job: Job): Promise<ChildProcess> {
  const { SystemRoot, LD_LIBRARY_PATH } = process.env;
  // The watchdog must come first: V8 would abort, and the system might write the document into a core dump.
  const heap = `--max-old-space-size=${Math.ceil((2 * job.limits.memoryBytes) / MIB)}`;
  return new Promise((resolve, reject) => {
    const child = spawn(node, [...flags, heap, script, JSON.stringify(job)], {
      cwd: dirname(script),
      env: { SystemRoot, LD_LIBRARY_PATH, ELECTRON_RUN_AS_NODE: '1' },
      // The watchdog reads the first and writes the second. Errors can quote the document, so they go nowhere.
      stdio: ['pipe', 'pipe', 'ignore', 'pipe'],
      // Ctrl+C is for the engine, which would otherwise take the child's end for the file's fault.
      detached: process.platform !== 'win32',
      windowsHide: true,
    });
    child.on('error', reject).once('spawn', () => resolve(child));
  });
}

/** Answers the child's reads, and gathers its plan. Gives nothing if it ends early or asks for what cannot be. */
async function serve(
  channel: Duplex,
  { size, limits }: Job,
  source: ByteSource,
): Promise<DocumentCleaning | undefined> {
  // A write fails once the child has gone, and how it ended says why.
  channel.on('error', () => undefined);
  const plan: CleaningPlan = [];
  const left = { pieces: MAX_PIECES, newBytes: limits.bytes + limits.unpackedBytes, zeros: size };
  for await (const message of messagesIn(channel)) {
    if (message.type === 'refused') return refused(message.reason);
    if (message.type === 'cleaned') return { outcome: 'cleaned', plan, removed: message.removed, kept: message.kept };
    if (message.type === 'read') {
      if (message.position + message.length > size) return undefined;
      channel.write(await source.read(message.position, message.length));
      continue;
    }
    for (const piece of message.pieces) {
      if (typeof piece === 'number') left.zeros -= piece;
      else if (!Array.isArray(piece)) left.newBytes -= piece.length;
      else if (piece[0] > piece[1] || piece[1] > size) return undefined;
      if (--left.pieces < 0 || left.zeros < 0 || left.newBytes < 0) return undefined;
      for (const part of partsOf(piece)) plan.push(part);
    }
  }
  return undefined;
}

async function* messagesIn(channel: AsyncIterable<Buffer>): AsyncGenerator<Message> {
  let chunks: Buffer[] = [];
  let [held, needed] = [0, LENGTH_BYTES];
  try {
    for await (const chunk of channel) {
      chunks.push(chunk);
      if ((held += chunk.length) < needed) continue;
      let rest = Buffer.concat(chunks);
      for (;;) {
        needed = LENGTH_BYTES + (rest.length < LENGTH_BYTES ? 0 : rest.readUInt32BE());
        if (needed > MAX_MESSAGE_BYTES) return;
        if (rest.length < needed) break;
        const message = decode(messageSchema, rest.subarray(LENGTH_BYTES, needed));
        if (!message) return;
        yield message;
        rest = rest.subarray(needed);
      }
      [chunks, held] = [[rest], rest.length];
    }
  } catch (error) {
    // A child that is killed resets the channel.
    if (systemCodeOf(error) === undefined) throw error;
  }
}
