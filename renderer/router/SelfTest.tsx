import { Activity } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { call } from '../state/call';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { FieldRow } from '../ui/fields';
import { useAction } from '../ui/use-action';

export function SelfTest(): ReactNode {
  const [outcome, setOutcome] = useState<string>();
  const test = useAction(async () => {
    setOutcome(undefined);
    setOutcome((await call('connection.test', {})).message);
  });
  const hint = test.busy ? 'Calling your address…' : (outcome ?? 'Calls your own address, and times the answer.');
  return (
    <form className="stack" onSubmit={test.submit}>
      <FieldRow label="Self-test" hint={<span role="status">{hint}</span>}>
        <Button type="submit" icon={Activity} aria-disabled={test.busy}>
          Run test
        </Button>
      </FieldRow>
      {test.error !== undefined && <Banner tone="bad">{test.error}</Banner>}
    </form>
  );
}
