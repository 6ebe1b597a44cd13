import type { ReactNode } from 'react';

export function Logo({ size }: { size: number }): ReactNode {
  return (
    <svg width={size} height={size} viewBox="0 0 64 64" aria-hidden>
      <rect width={64} height={64} rx={16} fill="var(--accent)" />
      <path d="M32 10c1 11 18 14 18 28 0 9-8 15-18 15s-18-6-18-15c0-14 17-17 18-28Z" fill="var(--on-accent)" />
      <path
        d="M30.5 22c-3 8-10 19-3 31M33.5 22c3 8 10 19 3 31"
        fill="none"
        stroke="var(--accent)"
        strokeWidth={2}
        strokeLinecap="round"
      />
    </svg>
  );
}
