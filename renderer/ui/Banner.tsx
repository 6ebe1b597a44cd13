import { CircleAlert, Info, TriangleAlert, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import './Banner.css';

const ICONS = { info: Info, warn: TriangleAlert, bad: CircleAlert };

interface Props {
  tone: keyof typeof ICONS;
  icon?: LucideIcon;
  title?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

/** The cause of a refusal can appear far below the field in which Enter was pressed. */
export function reveal(cause: HTMLElement | null): void {
  cause?.scrollIntoView({ block: 'nearest' });
}

export function Banner({ tone, icon: Icon = ICONS[tone], title, actions, children }: Props): ReactNode {
  return (
    <div className="banner" data-tone={tone} {...(tone === 'bad' && { role: 'alert', ref: reveal })}>
      <div className="banner-body">
        <Icon size={17} />
        <p className="selectable">
          {title && <strong>{title}</strong>}
          {children}
        </p>
      </div>
      {actions && <div className="row">{actions}</div>}
    </div>
  );
}
