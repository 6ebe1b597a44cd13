import type { ReactNode } from 'react';
import { HIDDEN } from '../../main/features/profile/contract';
import { useMirror } from '../state/engine';
import { TextField } from '../ui/fields';
import type { Form } from './edits';
import './BridgeFields.css';

interface Props {
  form: Form;
  onChange: (change: Partial<Form>) => void;
  /** Also the fields for the router's own figures. */
  withControl?: boolean;
  autoFocus?: boolean;
}

/** How to reach a router that Clove did not start. */
export function BridgeFields({ form, onChange, withControl = false, autoFocus }: Props): ReactNode {
  return (
    <div className="bridge-fields">
      <TextField
        label="SAM bridge"
        placeholder="127.0.0.1:7656"
        hint="Host and port. Leave it empty for the default."
        autoFocus={autoFocus}
        value={form.bridge}
        onChange={(bridge) => onChange({ bridge })}
      />
      <TextField
        label="UDP port"
        placeholder="Automatic"
        hint="Only if your router uses an unusual one."
        inputMode="numeric"
        value={form.udpPort}
        onChange={(udpPort) => onChange({ udpPort })}
      />
      <TextField
        label="User"
        hint="Only if the bridge asks for one."
        value={form.bridgeUser}
        onChange={(bridgeUser) => onChange({ bridgeUser })}
      />
      <Secret
        label="Password"
        value={form.bridgePassword}
        onChange={(bridgePassword) => onChange({ bridgePassword })}
      />
      {withControl && (
        <>
          <TextField
            label="I2PControl address"
            placeholder="Automatic"
            hint="For the router's own figures. Optional."
            value={form.controlAddress}
            onChange={(controlAddress) => onChange({ controlAddress })}
          />
          <Secret
            label="I2PControl password"
            hint="Leave it empty for the router's default."
            value={form.controlPassword}
            onChange={(controlPassword) => onChange({ controlPassword })}
          />
        </>
      )}
    </div>
  );
}

/** A saved password cannot be read back, so what is typed replaces it whole. */
function Secret(props: { label: string; hint?: string; value: string; onChange: (value: string) => void }): ReactNode {
  return <TextField {...props} type="password" onFocus={({ target }) => props.value === HIDDEN && target.select()} />;
}

export function SavingNote(): ReactNode {
  const flags = useMirror((mirror) => mirror.status.connection.flags).filter((flag) => flag !== '--downloads');
  return (
    <p className="grow soft small">
      Saving reconnects.
      {flags.length > 0 && ` Clove was started with ${flags.join(' and ')}, which these settings give way to.`}
    </p>
  );
}
