import { describe, expect, it } from 'vitest';
import { shareStreams } from './stream-shares';

const fresh = { opened: 0, isAnswered: false, useful: 2 };
const working = { opened: 1, isAnswered: true, useful: 2 };

describe('sharing streams among paths', () => {
  it('gives every path one before any gets a second', () => {
    expect(shareStreams(12, 8, [working, fresh, fresh]).extra).toEqual([2, 1, 1]);
  });

  it('has the main path make room before another may use it', () => {
    expect(shareStreams(12, 12, [fresh, fresh])).toEqual({ main: 10, extra: [0, 0] });
    expect(shareStreams(12, 10, [fresh, fresh])).toEqual({ main: 10, extra: [1, 1] });
  });

  it('holds a path to its share, and leaves the main one a stream', () => {
    const wide = { opened: 1, isAnswered: true, useful: 40 };
    expect(shareStreams(12, 1, [wide, wide])).toEqual({ main: 4, extra: [4, 4] });
    expect(shareStreams(2, 0, [wide, wide]).main).toBe(1);
  });
});
