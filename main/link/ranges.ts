export type Span = [first: number, last: number];

/** A set of packet numbers, as at most `limit` spans. Past that it forgets the lowest. */
export class Ranges {
  /** Highest first. */
  readonly spans: Span[] = [];

  constructor(private readonly limit: number) {}

  get highest(): number {
    return this.spans[0]?.[1] ?? -1;
  }

  get lowest(): number {
    return this.spans.at(-1)?.[0] ?? -1;
  }

  /** False if the number was already there. */
  add(n: number): boolean {
    const below = this.spans.findIndex(([first]) => first <= n);
    const at = below < 0 ? this.spans.length : below;
    const [higher, lower] = [this.spans[at - 1], this.spans[at]];
    if (lower && n <= lower[1]) return false;
    const joinsHigher = higher?.[0] === n + 1;
    const joinsLower = lower?.[1] === n - 1;
    const span: Span = [joinsLower ? lower[0] : n, joinsHigher ? higher[1] : n];
    this.spans.splice(at - Number(joinsHigher), Number(joinsHigher) + Number(joinsLower), span);
    this.spans.splice(this.limit);
    return true;
  }
}

export function covers(spans: readonly Span[], n: number): boolean {
  return spans.some(([first, last]) => first <= n && n <= last);
}
