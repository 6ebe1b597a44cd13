import { type ReactNode, useState } from 'react';
import type { Lock } from '../../main/api/contract';
import { FULL_LOCK_NOTICE, SCREEN_LOCK_NOTICE } from '../../main/api/contract';
import { showProfiles } from '../settings/Profiles';
import { call } from '../state/call';
import { Button } from '../ui/Button';
import { DialogHost } from '../ui/Dialog';
import { TextField } from '../ui/fields';
import { lockNow } from '../ui/lock-now';
import { Logo } from '../ui/Logo';
import { TaskProgress } from '../ui/TaskProgress';
import { Toasts } from '../ui/Toasts';
import { useAction } from '../ui/use-action';
import '../ui/Welcome.css';
import { inEnglish } from '../../locales';

export default function LockScreen({ lock }: { lock: Lock }): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  const unlock = useAction(() => call('lock.unlock', { passphrase }));
  return (
    <main className="welcome">
      <form className="stack welcome-name" onSubmit={unlock.submit} onChange={unlock.clear}>
        <header>
          <Logo size={96} />
          <h1>Clove is locked</h1>
          <p className="soft">{lock === 'full' ? inEnglish(FULL_LOCK_NOTICE) : inEnglish(SCREEN_LOCK_NOTICE)}</p>
        </header>
        <TextField
          label="Passphrase"
          type="password"
          value={passphrase}
          onChange={setPassphrase}
          error={unlock.error}
          hint={unlock.error && 'If it is forgotten, the only way back is to restore a backup into a new profile.'}
          autoFocus
        />
        {unlock.busy && <TaskProgress />}
        <Button type="submit" look="primary" aria-disabled={unlock.busy}>
          {unlock.busy ? 'Unlocking…' : 'Unlock'}
        </Button>
        <div className="row welcome-others">
          {lock === 'screen' && (
            <Button look="quiet" onPress={() => lockNow(true)}>
              Lock fully
            </Button>
          )}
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
