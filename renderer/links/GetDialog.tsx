import { type ReactNode, useState } from 'react';
import type { Picked } from '../../main/desktop/contract';
import { isLinkUrl } from '../../main/features/web/contract';
import { FolderChoice } from '../attachments/SaveDialog';
import { call } from '../state/call';
import { showView } from '../state/navigation';
import { Button } from '../ui/Button';
import { FormDialog } from '../ui/Dialog';
import { FieldRow, TextField } from '../ui/fields';
import { attempt } from '../ui/Toasts';

export function GetDialog({ given, onClose }: { given: string; onClose: () => void }): ReactNode {
  const [url, setUrl] = useState(given);
  const [folder, setFolder] = useState<Picked>();
  async function get(): Promise<void> {
    await call('gets.start', { url, folder: folder?.token });
    showView('links');
  }
  return (
    <FormDialog title="Download a link" submit="Download" onSubmit={get} onClose={onClose}>
      <TextField
        label="Link"
        hint="A share from another Clove, or any other .i2p link. It is fetched from a throwaway address, never your own."
        placeholder="http://….i2p/…"
        value={url}
        onChange={setUrl}
        mono
        autoFocus
      />
      <FolderChoice folder={folder} onChange={setFolder} />
      {isLinkUrl(given) && (
        <FieldRow label="Is it an inbox?" hint="To write to one, you need a browser that is set up for I2P.">
          <Button onPress={() => attempt(window.clove.openWebLink(url))}>Open in browser…</Button>
        </FieldRow>
      )}
    </FormDialog>
  );
}
