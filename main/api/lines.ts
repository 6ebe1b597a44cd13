const LINE_FEED = 0x0a;

/** Cuts a byte stream at line feeds, in time and memory linear in the longest line. */
export class LineSplitter {
  private pieces: Buffer[] = [];
  private length = 0;

  constructor(
    private readonly maxBytes: number,
    private readonly tooLong: () => Error,
  ) {}

  /** The lines that `chunk` completes. It throws on reaching a line past the limit, ended or not. */
  *push(chunk: Buffer): Generator<Buffer> {
    let start = 0;
    for (let end = chunk.indexOf(LINE_FEED); end !== -1; end = chunk.indexOf(LINE_FEED, start)) {
      this.keep(chunk.subarray(start, end));
      start = end + 1;
      yield this.take();
    }
    if (start < chunk.length) this.keep(chunk.subarray(start));
  }

  private keep(piece: Buffer): void {
    this.length += piece.length;
    if (this.length > this.maxBytes) throw this.tooLong();
    this.pieces.push(piece);
  }

  private take(): Buffer {
    const line = Buffer.concat(this.pieces);
    this.pieces = [];
    this.length = 0;
    return line;
  }
}
