import { isUtf8 } from 'node:buffer';
import { LineSplitter } from '../api';
import { utf16Of } from '../base';
import { MAX_MESSAGE_BYTES } from '../features/chat';
import { ClientError } from './client-error';

/** A byte order mark is not part of the message. */
const MAX_INPUT_BYTES = MAX_MESSAGE_BYTES + 3;

type Bytes = AsyncIterable<Buffer>;

/** All of the input as one text, less the line end that closes it. */
export async function readText(input: Bytes): Promise<string> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of withLineFeeds(asUtf8(input))) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > MAX_INPUT_BYTES + 1) throw tooLong('The input');
  }
  return decode(Buffer.concat(chunks), 'The input').replace(/\n$/, '');
}

/**
 * The lines that are not blank, in batches as they arrive, so that a slow writer's lines do not wait for its next.
 * Every line before a bad one is yielded before the error.
 */
export async function* readLines(input: Bytes): AsyncGenerator<string[]> {
  let number = 1;
  const splitter = new LineSplitter(MAX_INPUT_BYTES, () => tooLong(`Line ${number}`));
  for await (const chunk of ended(withLineFeeds(asUtf8(input)))) {
    const batch: string[] = [];
    try {
      for (const bytes of splitter.push(chunk)) {
        const line = decode(bytes, `Line ${number}`);
        if (Buffer.byteLength(line) > MAX_MESSAGE_BYTES) throw tooLong(`Line ${number}`);
        if (line.trim() !== '') batch.push(line);
        number++;
      }
    } catch (error) {
      yield batch;
      throw error;
    }
    yield batch;
  }
}

function tooLong(what: string): ClientError {
  const limit = `${MAX_MESSAGE_BYTES / 1024} KiB`;
  return new ClientError('too-large', `${what} is longer than a message can be (${limit}). Use send-file for it.`);
}

/** An older code page is refused: the bytes do not say which one it is, and a wrong guess would garble the text. */
function decode(bytes: Buffer, what: string): string {
  if (!isUtf8(bytes) || bytes.includes(0)) {
    throw new ClientError('invalid', `${what} is not text in UTF-8 or UTF-16. Save it as UTF-8, or use send-file.`);
  }
  return bytes.toString().replace(/^\ufeff/, '');
}

async function* asUtf8(input: Bytes): Bytes {
  let head: Buffer | undefined = Buffer.alloc(0);
  let decoder: TextDecoder | undefined;
  for await (let chunk of input) {
    if (head) {
      chunk = head = Buffer.concat([head, chunk]);
      if (head.length < 2) continue;
      const encoding = utf16Of(head);
      if (encoding) decoder = new TextDecoder(encoding, { fatal: true });
      head = undefined;
    }
    yield decoder ? transcode(decoder, chunk) : chunk;
  }
  if (head) yield head;
  if (decoder) yield transcode(decoder, undefined);
}

function transcode(decoder: TextDecoder, chunk: Buffer | undefined): Buffer {
  try {
    return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
  } catch (cause) {
    throw new ClientError('invalid', 'The input starts as UTF-16 text, but is damaged or cut short.', { cause });
  }
}

/** CRLF and a lone CR each become one line feed, wherever the chunks are cut. */
async function* withLineFeeds(input: Bytes): Bytes {
  let afterReturn = false;
  for await (const chunk of input) {
    if (chunk.length === 0) continue;
    const raw = chunk.toString('latin1');
    const rest = afterReturn && raw.startsWith('\n') ? raw.slice(1) : raw;
    afterReturn = raw.endsWith('\r');
    yield Buffer.from(rest.replace(/\r\n?/g, '\n'), 'latin1');
  }
}

async function* ended(input: Bytes): Bytes {
  yield* input;
  yield Buffer.from('\n');
}
