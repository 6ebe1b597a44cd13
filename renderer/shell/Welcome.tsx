import { useState, type ReactNode } from 'react';
import { AddressCard } from '../contacts/AddressCard';
import { FirstConnection } from '../router/FirstConnection';
import { FirstRunChoices, UnfinishedRestore } from '../settings/FirstRunChoices';
import { ProfileWarnings } from '../settings/ProfileWarnings';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Button } from '../ui/Button';
import { TextField } from '../ui/fields';
import { Logo } from '../ui/Logo';
import { useAction } from '../ui/use-action';
import '../ui/Welcome.css';

/** The first run. `onStart` keeps it on screen once the profile has a name, until `onDone`. */
export default function Welcome({ onStart, onDone }: { onStart: () => void; onDone: () => void }): ReactNode {
  const status = useMirror((mirror) => mirror.status);
  const { offerBuiltIn } = status.connection;
  const [name, setName] = useState('');
  const save = useAction(() => {
    onStart();
    return call('profile.setName', { name });
  });

  if (status.name === '') {
    return (
      <main className="welcome">
        <form className="stack welcome-name" onSubmit={save.submit} onChange={save.clear}>
          <header>
            <Logo size={96} />
            <h1>Welcome to Clove</h1>
            <p className="soft">Private messages and files over I2P, with no account, phone number or server.</p>
          </header>
          <UnfinishedRestore />
          <TextField
            label="Your name"
            hint="The people you add will see it. It need not be your real one."
            value={name}
            onChange={setName}
            error={save.error}
            autoFocus
          />
          <Button type="submit" look="primary" aria-disabled={save.busy}>
            Continue
          </Button>
          <FirstRunChoices />
        </form>
      </main>
    );
  }
  return (
    <main className="welcome">
      <div className="stack">
        <header>
          <h1>
            This is your address, <bdi>{status.name}</bdi>
          </h1>
          <p className="soft">Give it to the people you want to hear from. It is all they need to add you.</p>
        </header>
        <div className="card">
          <AddressCard address={status.address} invitation={status.invitation} />
        </div>
        <FirstConnection />
        <ProfileWarnings />
        <Button look={offerBuiltIn ? 'plain' : 'primary'} onPress={onDone} autoFocus>
          {offerBuiltIn ? 'Stay offline for now' : 'Start chatting'}
        </Button>
      </div>
    </main>
  );
}
