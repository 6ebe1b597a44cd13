import { useState, type ReactNode } from 'react';
import { KEPT_ORIGINAL_NOTICE } from '../../main/api/contract';
import { showProfiles } from '../settings/Profiles';
import { call } from '../state/call';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { DialogHost, FormDialog } from '../ui/Dialog';
import { TextField } from '../ui/fields';
import { Logo } from '../ui/Logo';
import { TaskProgress } from '../ui/TaskProgress';
import { Toasts } from '../ui/Toasts';
import { useAction } from '../ui/use-action';
import '../ui/Welcome.css';
import { inEnglish } from '../../locales';

const OFFER = 'A repair saves all that can still be read, and Clove then says what was lost.';

function useRepair(hasPassphrase: boolean): { fields: ReactNode; run: () => Promise<unknown> } {
  const [passphrase, setPassphrase] = useState('');
  const fields = (
    <>
      <Banner tone="info" title="A copy of the damaged database is kept">
        It will be in the profile’s folder, under a name that starts with “clove.damaged”.{' '}
        {inEnglish(KEPT_ORIGINAL_NOTICE)}
      </Banner>
      {hasPassphrase && (
        <TextField label="Passphrase" type="password" value={passphrase} onChange={setPassphrase} autoFocus />
      )}
    </>
  );
  return { fields, run: () => call('repair.run', hasPassphrase ? { passphrase } : {}) };
}

/** For a profile that will not open. */
export default function RepairScreen({ hasPassphrase }: { hasPassphrase: boolean }): ReactNode {
  const { fields, run } = useRepair(hasPassphrase);
  const repair = useAction(run);
  return (
    <main className="welcome">
      <form className="stack" onSubmit={repair.submit} onChange={repair.clear}>
        <header>
          <Logo size={96} />
          <h1>This profile is damaged</h1>
          <p className="soft">Clove cannot open its database, and has left it as it is. {OFFER}</p>
        </header>
        {fields}
        {repair.busy && <TaskProgress />}
        {repair.error !== undefined && <Banner tone="bad">{repair.error}</Banner>}
        <Button type="submit" look="primary" aria-disabled={repair.busy}>
          {repair.busy ? 'Repairing…' : 'Repair'}
        </Button>
        <div className="row welcome-others">
          <Button look="quiet" onPress={showProfiles}>
            Other profiles…
          </Button>
        </div>
      </form>
      <DialogHost />
      <Toasts />
    </main>
  );
}

/** For damage that shows while Clove runs. */
export function RepairDialog({ hasPassphrase, onClose }: { hasPassphrase: boolean; onClose: () => void }): ReactNode {
  const { fields, run } = useRepair(hasPassphrase);
  return (
    <FormDialog title="Repair this profile?" submit="Repair" onSubmit={run} onClose={onClose} showsProgress>
      <p className="soft">{OFFER} Clove is offline meanwhile.</p>
      {fields}
    </FormDialog>
  );
}
