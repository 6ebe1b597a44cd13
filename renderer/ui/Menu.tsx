import type { LucideIcon } from 'lucide-react';
import { Fragment, useState, type ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { IconButton } from './Button';
import { useEscape } from './escape';
import './Menu.css';

export interface Command {
  label: string;
  icon: LucideIcon;
  run: () => void;
  danger?: boolean;
  /** Has a line above it. */
  startsGroup?: boolean;
  /** The `KeyboardEvent.key` that runs it while its subject has the focus. */
  key?: string;
}

interface Props {
  label: string;
  icon: LucideIcon;
  commands: Command[];
  placement?: Aria.PopoverProps['placement'];
}

export function MenuButton({ label, icon, commands, placement = 'bottom end' }: Props): ReactNode {
  const [isOpen, setOpen] = useState(false);
  useEscape('overlay', () => setOpen(false), isOpen);
  return (
    <Aria.MenuTrigger isOpen={isOpen} onOpenChange={setOpen}>
      <IconButton label={label} icon={icon} />
      <Aria.Popover className="menu" placement={placement} offset={4}>
        <CommandMenu label={label} commands={commands} />
      </Aria.Popover>
    </Aria.MenuTrigger>
  );
}

interface MenuProps {
  label: string;
  commands: readonly Command[];
  /** Runs ahead of the chosen command. A menu with no trigger closes itself here. */
  before?: () => void;
}

export function CommandMenu({ label, commands, before }: MenuProps): ReactNode {
  return (
    <Aria.Menu aria-label={label} {...(before && { autoFocus: 'first' })}>
      {commands.map((command, index) => (
        <Fragment key={command.label}>
          {command.startsGroup && index > 0 && <Aria.Separator className="menu-line" />}
          <Aria.MenuItem
            textValue={command.label}
            className="menu-item"
            data-danger={command.danger}
            onAction={() => {
              before?.();
              command.run();
            }}
          >
            <command.icon size={16} />
            {command.label}
          </Aria.MenuItem>
        </Fragment>
      ))}
    </Aria.Menu>
  );
}
