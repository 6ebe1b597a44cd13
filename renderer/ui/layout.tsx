import type { LucideIcon } from 'lucide-react';
import { useEffect, useId, useRef, type ReactNode } from 'react';
import './layout.css';

export function Page({
  title,
  actions,
  children,
}: {
  title: string;
  actions?: ReactNode;
  children: ReactNode;
}): ReactNode {
  const page = useRef<HTMLDivElement>(null);
  // So that the arrows and Page Down scroll it at once.
  useEffect(() => page.current?.focus({ preventScroll: true }), []);
  return (
    <div ref={page} className="page" tabIndex={-1}>
      <div className="page-column">
        <header className="row">
          <h1 className="grow">{title}</h1>
          {actions}
        </header>
        {children}
      </div>
    </div>
  );
}

/** A titled card. Its children are set apart by lines. */
export function Section({ title, children }: { title: string; children: ReactNode }): ReactNode {
  const id = useId();
  return (
    <section aria-labelledby={id}>
      <h2 id={id} className="section-title">
        {title}
      </h2>
      <div className="card">{children}</div>
    </section>
  );
}

interface EmptyProps {
  /** An icon, or else `art`. */
  icon?: LucideIcon;
  art?: ReactNode;
  title: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function Empty({ icon: Icon, art, title, actions, children }: EmptyProps): ReactNode {
  return (
    <div className="empty">
      {Icon && (
        <span className="empty-icon">
          <Icon size={28} strokeWidth={1.75} />
        </span>
      )}
      {art}
      <h2>{title}</h2>
      <div className="soft">{children}</div>
      {actions && <div className="row">{actions}</div>}
    </div>
  );
}

export function Facts({ facts }: { facts: [label: string, value: ReactNode][] }): ReactNode {
  return (
    <dl className="facts">
      {facts.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd className="selectable">{value}</dd>
        </div>
      ))}
    </dl>
  );
}
