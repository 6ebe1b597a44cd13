import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button as AriaButton, Tooltip, TooltipTrigger, type ButtonProps } from 'react-aria-components';
import './Button.css';

type Look = 'plain' | 'primary' | 'quiet' | 'danger';
type Shared = Omit<ButtonProps, 'children' | 'className'> & { look?: Look };

export function Button({
  look = 'plain',
  icon: Icon,
  children,
  ...rest
}: Shared & { icon?: LucideIcon; children: ReactNode }): ReactNode {
  return (
    <AriaButton {...rest} className={`button button-${look}`}>
      {Icon && <Icon size={16} />}
      {children}
    </AriaButton>
  );
}

export function IconButton({
  look = 'quiet',
  icon: Icon,
  label,
  ...rest
}: Shared & { icon: LucideIcon; label: string }): ReactNode {
  return (
    <TooltipTrigger delay={600} closeDelay={0}>
      <AriaButton {...rest} aria-label={label} className={`button button-${look} button-icon`}>
        <Icon size={18} />
      </AriaButton>
      <Tooltip className="tooltip" offset={6}>
        {label}
      </Tooltip>
    </TooltipTrigger>
  );
}
