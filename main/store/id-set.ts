/** A set of row ids or page numbers, at one bit each. */
export class IdSet {
  size = 0;
  private bits = new Uint8Array();

  has(id: number): boolean {
    return ((this.bits[Math.floor(id / 8)] ?? 0) & (1 << (id % 8))) !== 0;
  }

  /** Says whether the id is new. */
  add(id: number): boolean {
    if (this.has(id)) return false;
    const at = Math.floor(id / 8);
    if (at >= this.bits.length) {
      const larger = new Uint8Array(2 * at + 1);
      larger.set(this.bits);
      this.bits = larger;
    }
    this.bits[at] = (this.bits[at] ?? 0) | (1 << (id % 8));
    this.size++;
    return true;
  }
}
