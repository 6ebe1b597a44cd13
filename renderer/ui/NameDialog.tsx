import { useState, type ReactNode } from 'react';
import { FormDialog, openDialog } from './Dialog';
import { TextField } from './fields';

interface Question {
  title: string;
  label: string;
  hint: string;
  /** It starts out selected, so that typing replaces it. */
  current?: string;
  maxLength?: number;
  submit?: string;
  save: (name: string) => Promise<unknown>;
}

export function askForName(question: Question): void {
  openDialog((close) => <NameDialog {...question} onClose={close} />);
}

function NameDialog(props: Question & { onClose: () => void }): ReactNode {
  const { title, label, hint, current = '', maxLength, submit = 'Save', save, onClose } = props;
  const [name, setName] = useState(current);
  return (
    <FormDialog title={title} submit={submit} onSubmit={() => save(name)} onClose={onClose}>
      <TextField
        label={label}
        hint={hint}
        maxLength={maxLength}
        autoFocus
        value={name}
        onChange={setName}
        onFocus={({ target }) => name === current && target.select()}
      />
    </FormDialog>
  );
}
