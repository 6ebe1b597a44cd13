import { useState, type ReactNode } from 'react';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { FormDialog } from '../ui/Dialog';
import { BridgeFields, SavingNote } from './BridgeFields';
import { changeOf, differs, formOf, type Form } from './edits';

/** Points Clove at a router that the user runs, during the first run. */
export function OwnRouter({ onClose }: { onClose: () => void }): ReactNode {
  const saved = useMirror((mirror) => mirror.settings);
  const [edits, setEdits] = useState<Partial<Form>>({});
  async function save(): Promise<void> {
    // A change reconnects by itself. With none, the user has only just started their router.
    if (differs(saved, { ...edits, builtInRouter: false }))
      await call('settings.set', { ...changeOf(edits), builtInRouter: false });
    else await call('connection.reconnect', {});
  }
  return (
    <FormDialog title="Use your own router" submit="Connect" onSubmit={save} onClose={onClose}>
      <p className="soft">Clove works with i2pd and Java I2P. Turn on the router’s SAM bridge, and say where it is.</p>
      <BridgeFields form={formOf(saved, edits)} onChange={(change) => setEdits({ ...edits, ...change })} autoFocus />
      <SavingNote />
    </FormDialog>
  );
}
