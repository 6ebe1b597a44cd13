import type { ReactNode } from 'react';
import { avatarArt } from './avatar-art';
import './Avatar.css';

export function Avatar({ seed, size, online = false }: { seed: string; size: number; online?: boolean }): ReactNode {
  const art = avatarArt(seed);
  return (
    <span className="avatar" data-online={online || undefined} aria-hidden>
      <svg width={size} height={size} viewBox="-2 -2 44 44">
        <circle cx={20} cy={20} r={22} fill={art.ground} />
        {[0, 1, 2, 3].map((quarter) => (
          <path
            key={quarter}
            d={art.tile}
            fill={art.petals[quarter % 2]}
            transform={`rotate(${art.turn + quarter * 90} 20 20) translate(2 2) scale(0.9)`}
          />
        ))}
        <circle cx={20} cy={20} r={art.heartRadius} fill={art.heart} />
      </svg>
    </span>
  );
}
