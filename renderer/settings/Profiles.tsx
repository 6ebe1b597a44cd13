import type { ReactNode } from 'react';
import type { ProfileEntry } from '../../main/api/contract';
import { Button } from '../ui/Button';
import { Dialog, openDialog } from '../ui/Dialog';
import { FieldRow } from '../ui/fields';
import { Section } from '../ui/layout';
import { askForName } from '../ui/NameDialog';
import { attempt } from '../ui/Toasts';
import { useLoaded } from '../ui/use-loaded';
import { MarkSettings } from './MarkSettings';

const listProfiles = (): Promise<ProfileEntry[]> => window.clove.profiles();

async function openProfile(name: string): Promise<void> {
  const problem = await window.clove.openProfile(name);
  if (problem !== null) throw new Error(problem);
}

export function newProfile(): void {
  askForName({
    title: 'New profile',
    label: 'Profile name',
    hint: 'It names the folder, so anyone who sees your files can read it. Contacts never do.',
    submit: 'Create and open',
    save: openProfile,
  });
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
      <MarkSettings />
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
