import type { ReactNode } from 'react';
import { isGroupId } from '../../main/features/chat/contract';
import { avatarArt } from './avatar-art';
import './Avatar.css';

/** A person's is round, and a group's is square. */
export function Avatar({ seed, size, online = false }: { seed: string; size: number; online?: boolean }): ReactNode {
  const { ground, petal, angles, colors, heartRadius } = avatarArt(seed);
  const ring = (fill: string, transform?: string): ReactNode => (
    <g fill={fill} transform={transform} stroke={ground} strokeWidth={0.8}>
      {angles.map((angle) => (
        <path key={angle} d={petal} transform={`rotate(${angle})`} />
      ))}
    </g>
  );
  return (
    <span className="avatar" data-online={online || undefined} aria-hidden>
      <svg width={size} height={size} viewBox="-22 -22 44 44">
        <rect x={-22} y={-22} width={44} height={44} rx={isGroupId(seed) ? 13 : 22} fill={ground} />
        {ring(colors[1], `rotate(${180 / angles.length}) scale(0.85)`)}
        {ring(colors[0])}
        <circle r={heartRadius} fill={colors[1]} stroke={ground} />
      </svg>
    </span>
  );
}
