import type { Readable } from 'node:stream';
import { Busboy, type BusboyInstance } from '@fastify/busboy';
import { asError } from '../../../base';
import { safeName, type StreamedFiles } from '../../../files';
import { MAX_MESSAGE_BYTES } from '../../chat';
import type { InboxLimits } from '../limits';
import { refusals } from './refusal';

/** A form's own lines take less than this for each of its parts. */
const PART_OVERHEAD = 2048;
/** Beside the files. A form has one, and some clients add a few. */
const MAX_FIELDS = 8;

/** The most that a request can hold beside the text and files of a post that is within the limits. */
export const overheadOf = ({ filesInPost }: InboxLimits): number => (filesInPost + MAX_FIELDS) * PART_OVERHEAD;

export interface UploadSink {
  /** It is called before the first file is written. */
  open(): Promise<StreamedFiles>;
  /** Throws if there is no room for so many more bytes. */
  admit(bytes: number): Promise<void>;
}

/** Reads one posted form. Files are sealed as they come, and nothing of them is held in memory. */
export class Upload {
  /** As far as they have come. */
  text = '';
  readonly names: string[] = [];
  files: StreamedFiles | undefined;
  private size = 0;
  private writing: Promise<void> = Promise.resolve();
  private readonly parts = new Set<Readable>();
  private failure: Error | undefined;
  private reject: (error: Error) => void = () => undefined;

  constructor(
    private readonly limits: InboxLimits,
    private readonly sink: UploadSink,
  ) {}

  /** Rejects with a `PostRefused` or the disk's error, and only once nothing more is being written. */
  async read(body: Readable, contentType: string): Promise<void> {
    const form = this.formOf(contentType);
    let raw = 0;
    const count = (data: Buffer): void => {
      raw += data.length;
      if (raw > this.limits.postBytes + overheadOf(this.limits)) this.fail(refusals.tooLarge(this.limits));
    };
    try {
      await new Promise<void>((resolve, reject) => {
        this.reject = reject;
        form.on('finish', () => void this.writing.then(resolve));
        body.on('data', count).pipe(form);
      });
    } finally {
      body.off('data', count).unpipe(form);
      for (const part of this.parts) part.destroy();
      await this.writing;
      await this.files?.close();
    }
    if (this.text.trim() === '' && this.names.length === 0) throw refusals.empty();
  }

  /** The first cause counts. */
  fail(error: unknown): void {
    this.reject((this.failure ??= asError(error)));
  }

  private formOf(contentType: string): BusboyInstance {
    const { filesInPost } = this.limits;
    // A browser sends each line end as two bytes.
    const limits = {
      fieldSize: 2 * MAX_MESSAGE_BYTES,
      fields: MAX_FIELDS,
      parts: filesInPost + 1 + MAX_FIELDS,
      headerSize: PART_OVERHEAD,
    };
    let form;
    try {
      form = new Busboy({ headers: { 'content-type': contentType }, limits });
    } catch {
      throw refusals.malformed();
    }
    return form
      .on('field', (name, value, _nameCut, isCut) => this.takeField(name, value, isCut))
      .on('file', (_field, part, name: string | undefined) => this.takeFile(part, name ?? ''))
      .on('partsLimit', () => this.fail(refusals.tooManyFiles(this.limits)))
      .on('fieldsLimit', () => this.fail(refusals.malformed()))
      .on('error', () => this.fail(refusals.malformed()));
  }

  private takeField(name: string, value: string, isCut: boolean): void {
    // It would be dropped, and the visitor told that it had been received.
    if (name === 'files' && value !== '') this.fail(refusals.malformed());
    if (name !== 'message' || this.failure) return;
    const text = Buffer.from(value.replace(/\r\n?/g, '\n')).toString();
    this.text = this.text === '' ? text : `${this.text}\n${text}`;
    this.size += Buffer.byteLength(text);
    if (isCut || Buffer.byteLength(this.text) > MAX_MESSAGE_BYTES) this.fail(refusals.tooLong());
    if (this.size > this.limits.postBytes) this.fail(refusals.tooLarge(this.limits));
  }

  private takeFile(part: Readable, name: string): void {
    this.parts.add(part.on('error', () => this.fail(refusals.malformed())));
    this.writing = this.writing
      .then(() => (this.failure ? undefined : this.save(part, name)))
      .catch((error: unknown) => this.fail(error))
      .finally(() => this.parts.delete(part));
  }

  private async save(part: AsyncIterable<Buffer>, name: string): Promise<void> {
    const rest = part[Symbol.asyncIterator]();
    let next = await rest.next();
    // That is how a browser sends a field in which no file was chosen.
    if (next.done && name === '') return;
    if (this.names.push(safeName(name)) > this.limits.filesInPost) throw refusals.tooManyFiles(this.limits);
    const counted = async function* (this: Upload): AsyncGenerator<Buffer> {
      for (; !next.done; next = await rest.next()) {
        if ((this.size += next.value.length) > this.limits.postBytes) throw refusals.tooLarge(this.limits);
        yield next.value;
      }
    };
    this.files ??= await this.sink.open();
    await this.files.append(counted.call(this), (bytes) => this.sink.admit(bytes));
  }
}
