import { type ReactNode, useState } from 'react';
import type { Contact } from '../../main/features/contacts/contract';
import { MAX_DROP_BYTES } from '../../main/features/transfers/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { FormDialog, openDialog } from '../ui/Dialog';
import { Switch } from '../ui/fields';
import { MEGABYTE } from '../ui/format';
import { NumberField } from '../ui/NumberField';

const SUGGESTED_MEGABYTES = 100;

export function chooseAutoAccept(contact: Contact): void {
  openDialog((close) => <AutoAcceptDialog contact={contact} onClose={close} />);
}

function AutoAcceptDialog({ contact, onClose }: { contact: Contact; onClose: () => void }): ReactNode {
  const rule = useMirror((mirror) =>
    mirror.transferSettings.autoAccept.find((each) => each.address === contact.address),
  );
  const [on, setOn] = useState(rule !== undefined);
  const [megabytes, setMegabytes] = useState(rule ? rule.maxBytes / MEGABYTE : SUGGESTED_MEGABYTES);
  const maxBytes = on ? Math.round(megabytes * MEGABYTE) : null;
  return (
    <FormDialog
      title={
        <>
          Files from <bdi>{contact.name}</bdi>
        </>
      }
      submit="Save"
      onSubmit={() => call('transfers.autoAccept', { contact: contact.address, maxBytes })}
      onClose={onClose}
    >
      <Switch
        label="Accept without asking"
        hint="They are saved in your downloads folder."
        isSelected={on}
        onChange={setOn}
      />
      {on && (
        <NumberField
          label="Largest drop, in MB"
          hint="Anything larger still asks."
          fractions
          min={0}
          max={MAX_DROP_BYTES / MEGABYTE}
          value={megabytes}
          onChange={setMegabytes}
        />
      )}
    </FormDialog>
  );
}
