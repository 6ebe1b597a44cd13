import { useEffect, useState, type ReactNode } from 'react';
import { Switch } from '../ui/fields';
import { attempt } from '../ui/Toasts';

export function StartAtLogin(): ReactNode {
  const [on, setOn] = useState<boolean>();
  useEffect(() => attempt(window.clove.startsAtLogin().then(setOn)), []);

  async function change(wanted: boolean): Promise<void> {
    const problem = await window.clove.setStartAtLogin(wanted);
    setOn(await window.clove.startsAtLogin());
    if (problem !== null) throw new Error(problem);
  }
  return (
    <Switch
      label="Start at login"
      hint="Clove starts with its window closed, so messages arrive whenever you are logged in."
      isDisabled={on === undefined}
      isSelected={on === true}
      onChange={(wanted) => attempt(change(wanted))}
    />
  );
}
