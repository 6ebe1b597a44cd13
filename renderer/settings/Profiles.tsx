import { useState, type ReactNode } from 'react';
import type { ProfileEntry } from '../../main/host/contract';
import { Button } from '../ui/Button';
import { Dialog, FormDialog, openDialog } from '../ui/Dialog';
import { FieldRow, TextField } from '../ui/fields';
import { Section } from '../ui/layout';
import { attempt } from '../ui/Toasts';
import { useLoaded } from '../ui/use-loaded';

const listProfiles = (): Promise<ProfileEntry[]> => window.clove.profiles();

async function openProfile(name: string): Promise<void> {
  const problem = await window.clove.openProfile(name);
  if (problem !== null) throw new Error(problem);
}

export function newProfile(): void {
  openDialog((close) => <NewProfile onClose={close} />);
}

export function showProfiles(): void {
  openDialog((close) => (
    <Dialog title="Profiles" onClose={close}>
      <ProfileRows />
    </Dialog>
  ));
}

export function ProfileSettings(): ReactNode {
  return (
    <Section title="Profiles">
      <ProfileRows />
    </Section>
  );
}

function ProfileRows(): ReactNode {
  const { value: profiles = [], error } = useLoaded(listProfiles);
  return (
    <>
      {error !== undefined && <p role="alert">{error}</p>}
      {profiles.map(({ name, current }) => (
        <FieldRow key={`${name} ${current}`} label={name} hint={current && 'Open in this window'}>
          {!current && (
            <Button aria-label={`Open ${name}`} onPress={() => attempt(openProfile(name))}>
              Open
            </Button>
          )}
        </FieldRow>
      ))}
      <FieldRow label="Another profile" hint="Each has its own address, contacts, settings and window.">
        <Button onPress={newProfile}>New profile…</Button>
      </FieldRow>
    </>
  );
}

function NewProfile({ onClose }: { onClose: () => void }): ReactNode {
  const [name, setName] = useState('');
  return (
    <FormDialog title="New profile" submit="Create and open" onSubmit={() => openProfile(name)} onClose={onClose}>
      <TextField
        label="Profile name"
        hint="It names the folder, so anyone who sees your files can read it. Contacts never do."
        value={name}
        onChange={setName}
        autoFocus
      />
    </FormDialog>
  );
}
