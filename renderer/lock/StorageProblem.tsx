import { useEffect, useState, type ReactNode } from 'react';
import type { Result } from '../../main/api/contract';
import { call } from '../state/call';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { openLazily } from '../ui/Dialog';
import { attempt } from '../ui/Toasts';

export function StorageProblem({ problem }: { problem: string }): ReactNode {
  const [repair, setRepair] = useState<Result<'repair.state'>>();
  useEffect(() => attempt(call('repair.state', {}).then(setRepair)), [problem]);
  if (!repair) return null;
  if (!repair.needed) {
    return (
      <Banner tone="bad" title="Clove cannot save anything right now">
        {problem}
      </Banner>
    );
  }
  const offer = (): void =>
    openLazily(import('./Repair'), ({ RepairDialog }, close) => (
      <RepairDialog hasPassphrase={repair.hasPassphrase} onClose={close} />
    ));
  return (
    <Banner tone="bad" title="This profile is damaged" actions={<Button onPress={offer}>Repair…</Button>}>
      Part of its database cannot be read, so some things will fail until it is repaired.
    </Banner>
  );
}
