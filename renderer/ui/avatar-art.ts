const BASE32 = 'abcdefghijklmnopqrstuvwxyz234567';

/** Tiles in a 20 by 20 square. Each is turned to face the avatar's centre, so that four make a flower or a star. */
const TILES = [
  'M20 20C20 10 14 5 5 5C5 14 10 20 20 20Z',
  'M20 20L17 8L6 6L8 17Z',
  'M20 20V5A15 15 0 0 0 9 10Z',
  'M13 7A6 6 0 1 0 13 19A6 6 0 1 0 13 7Z',
  'M20 5C20 14 14 20 5 20H20Z',
  'M20 20V5A7.5 7.5 0 0 0 20 20Z',
  'M19 19V7A12 12 0 0 0 7 19Z',
  'M20 20V4L11 13Z',
] as const;

export interface AvatarArt {
  ground: string;
  petals: [string, string];
  heart: string;
  tile: string;
  turn: number;
  heartRadius: number;
}

/** A picture that depends on the address alone. It helps to tell contacts apart, and proves nothing about them. */
export function avatarArt(address: string): AvatarArt {
  const digit = (index: number): number => Math.max(0, BASE32.indexOf(address.charAt(index)));
  const hue = Math.round(((digit(0) * 32 + digit(1)) * 360) / 1024);
  const second = (hue + 30 + digit(2) * 3) % 360;
  return {
    ground: `oklch(${0.5 + (digit(3) % 3) * 0.05} 0.12 ${hue})`,
    petals: [`oklch(0.95 0.035 ${hue})`, `oklch(0.85 0.1 ${second})`],
    heart: `oklch(0.38 0.09 ${hue})`,
    tile: TILES[digit(4) % TILES.length] ?? TILES[0],
    turn: (digit(5) % 2) * 45,
    heartRadius: [0, 2.5, 4][digit(6) % 3] ?? 0,
  };
}
