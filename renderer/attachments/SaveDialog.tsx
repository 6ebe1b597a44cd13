import { type ReactNode, useState } from 'react';
import type { Picked } from '../../main/desktop/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Button } from '../ui/Button';
import { FormDialog, openDialog } from '../ui/Dialog';
import { FieldRow } from '../ui/fields';
import { plural } from '../ui/format';
import { announce, attempt, report } from '../ui/Toasts';

/** A sealed transfer, or with `entry` one file in it. */
export interface Saveable {
  id: string;
  name: string;
  entry?: number | undefined;
  /** Set if `id` is that of a visitor's post in this conversation, and not a transfer's. */
  conversation?: string | undefined;
}

export function saveCopy(what: Saveable): void {
  openDialog((close) => <SaveDialog what={what} onClose={close} />);
}

function SaveDialog({
  what: { id, name, entry, conversation },
  onClose,
}: {
  what: Saveable;
  onClose: () => void;
}): ReactNode {
  const [folder, setFolder] = useState<Picked>();
  async function save(): Promise<void> {
    const { path, failureCount } = await call(conversation ? 'inbox.save' : 'transfers.save', {
      id,
      entry,
      folder: folder?.token,
    });
    if (failureCount === 0) announce(`A plain copy is in ${path}`);
    else report(new Error(`${plural(failureCount, 'file')} could not be saved. The rest is in ${path}.`));
  }
  return (
    <FormDialog title="Save a plain copy" submit="Save" focus="submit" onSubmit={save} onClose={onClose}>
      <p className="soft">
        The copy of <bdi>{name}</bdi> is not sealed. Other programs can read it, and it stays when the message is
        deleted or disappears.
        {conversation && ' It comes from a stranger: opening it in another program can reveal who you are.'}
      </p>
      <FolderChoice folder={folder} onChange={setFolder} />
    </FormDialog>
  );
}

/** With no `folder`, it shows the downloads folder. */
export function FolderChoice(props: { folder: Picked | undefined; onChange: (folder: Picked) => void }): ReactNode {
  const downloads = useMirror((mirror) => mirror.status.downloads);
  async function choose(): Promise<void> {
    const [picked] = await window.clove.pick('folderToSaveIn');
    if (picked) props.onChange(picked);
  }
  return (
    <FieldRow label="Save in" hint={props.folder?.name ?? downloads}>
      <Button onPress={() => attempt(choose())}>Choose folder…</Button>
    </FieldRow>
  );
}
