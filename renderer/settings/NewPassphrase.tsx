import { useState, type ReactNode } from 'react';
import { normalisePassphrase } from '../../main/base/contract';
import { TextField } from '../ui/fields';

/** Two fields for one new passphrase. `take` gives it, or throws if they differ. */
export function useNewPassphrase(label: string, autoFocus: boolean): { fields: ReactNode; take: () => string } {
  const [first, setFirst] = useState('');
  const [second, setSecond] = useState('');
  return {
    fields: (
      <>
        <TextField
          label={label}
          hint="Five or more unrelated words are hard to guess. Nobody can recover it for you."
          type="password"
          value={first}
          onChange={setFirst}
          autoFocus={autoFocus}
        />
        <TextField label="The same again" type="password" value={second} onChange={setSecond} />
      </>
    ),
    take() {
      if (normalisePassphrase(first) !== normalisePassphrase(second)) throw new Error('The two passphrases differ.');
      return first;
    },
  };
}
