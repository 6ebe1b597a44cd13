import { isGroupId } from '../../main/features/chat/contract';

const BASE32 = 'abcdefghijklmnopqrstuvwxyz234567';

/** Each points up from the centre and is its own mirror image, so that no ring of them makes a hooked cross. */
const PETALS = [
  'M0 0C-7-5-6-11 0-16C6-11 7-5 0 0Z',
  'M0 0C-9-9-5-15 0-15C5-15 9-9 0 0Z',
  'M0 0L-5-8L0-16L5-8Z',
  'M0-6A4.5 4.5 0 1 0 0-15A4.5 4.5 0 1 0 0-6Z',
  'M0 0L-6-13Q0-17 6-13Z',
  'M-2.5-7V-13A2.5 2.5 0 0 1 2.5-13V-7A2.5 2.5 0 0 1-2.5-7Z',
] as const;
const PETAL_COUNTS = [4, 5, 6] as const;

export interface AvatarArt {
  ground: string;
  /** The same hue, for text on a bubble. */
  ink: string;
  petal: string;
  /** Where the petals point, in degrees. Smaller ones in the second colour lie halfway between. */
  angles: number[];
  colors: [front: string, back: string];
  heartRadius: number;
}

/** A flower that depends on the address or group id alone. It helps to tell contacts apart, and proves nothing about them. */
export function avatarArt(address: string): AvatarArt {
  const digit = (index: number): number =>
    isGroupId(address)
      ? parseInt(address.slice(-2 * index - 2).slice(0, 2), 16) % 32
      : Math.max(0, BASE32.indexOf(address.charAt(index)));
  const hue = Math.round(((digit(0) * 32 + digit(1)) * 360) / 1024);
  const count = PETAL_COUNTS[digit(5) % PETAL_COUNTS.length] ?? PETAL_COUNTS[0];
  return {
    ground: `oklch(${50 + (digit(3) % 3) * 5}% 0.12 ${hue})`,
    ink: `light-dark(oklch(45% 0.12 ${hue}), oklch(80% 0.1 ${hue}))`,
    petal: PETALS[digit(4) % PETALS.length] ?? PETALS[0],
    angles: Array.from({ length: count }, (_, index) => (index * 360) / count),
    colors: [`oklch(96% 0.03 ${hue})`, `oklch(80% 0.12 ${(hue + 20 + digit(2) * 3) % 360})`],
    heartRadius: 2 + (digit(6) % 3),
  };
}
