import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { IconButton } from './Button';
import './Menu.css';

export interface Command {
  label: string;
  icon: LucideIcon;
  run: () => void;
  danger?: boolean;
}

interface Props {
  label: string;
  icon: LucideIcon;
  commands: Command[];
  placement?: Aria.PopoverProps['placement'];
}

export function MenuButton({ label, icon, commands, placement = 'bottom end' }: Props): ReactNode {
  return (
    <Aria.MenuTrigger>
      <IconButton label={label} icon={icon} />
      <Aria.Popover className="menu" placement={placement} offset={4}>
        <Aria.Menu>
          {commands.map((command) => (
            <Aria.MenuItem
              key={command.label}
              textValue={command.label}
              className="menu-item"
              data-danger={command.danger}
              onAction={command.run}
            >
              <command.icon size={16} />
              {command.label}
            </Aria.MenuItem>
          ))}
        </Aria.Menu>
      </Aria.Popover>
    </Aria.MenuTrigger>
  );
}
