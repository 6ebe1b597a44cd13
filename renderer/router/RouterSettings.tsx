import { useState, type ComponentProps, type ReactNode } from 'react';
import { describeHops } from '../../main/connection/contract';
import { HIDDEN, MAX_ROUTER_SHARE, type Settings } from '../../main/profile/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { NumberField, TextField } from '../ui/fields';
import { Section } from '../ui/layout';
import { useAction } from '../ui/use-action';

const MAX_PORT = 65535;

type Edits = Partial<Omit<Settings, 'udpPort'>> & { udpPort?: string };

function portOf(text: string): number {
  const digits = text.normalize('NFKC').trim();
  if (!/^\d*$/.test(digits) || Number(digits) > MAX_PORT) {
    throw new Error(`The UDP port must be a number up to ${MAX_PORT}, or empty for the usual one.`);
  }
  return Number(digits);
}

/** Changes are saved together, since each one makes Clove build its tunnels again. */
export function RouterSettings(): ReactNode {
  const saved = useMirror((mirror) => mirror.settings);
  const { builtIn, flags } = useMirror((mirror) => mirror.status.connection);
  const overriding = flags.filter((flag) => flag !== '--downloads');
  const [edits, setEdits] = useState<Edits>({});
  const shown = { ...saved, udpPort: saved.udpPort === 0 ? '' : String(saved.udpPort), ...edits };
  const edited = Object.keys(edits).length > 0;
  const save = useAction(async () => {
    await call('settings.set', { ...edits, udpPort: portOf(shown.udpPort) });
    setEdits({});
  });
  function bind<K extends keyof Edits>(key: K): { value: (typeof shown)[K]; onChange: (value: Edits[K]) => void } {
    return {
      value: shown[key],
      onChange(value) {
        save.clear();
        if (!Number.isNaN(value)) setEdits((current) => ({ ...current, [key]: value }));
      },
    };
  }
  /** A saved password cannot be read back, so what is typed replaces it whole. */
  function bindSecret(key: 'bridgePassword' | 'controlPassword'): ComponentProps<typeof TextField> {
    return {
      ...bind(key),
      label: key === 'bridgePassword' ? 'Password' : 'I2PControl password',
      type: 'password',
      onFocus: (event) => shown[key] === HIDDEN && event.target.select(),
    };
  }
  return (
    <form onSubmit={save.submit}>
      <Section title="Settings">
        {builtIn ? (
          <NumberField
            label="Shared bandwidth, in KB/s"
            hint={
              shown.routerShare === 0
                ? 'Relaying nothing: all that leaves your router is then plainly your own.'
                : 'Above this, it relays no more for others. Your own traffic hides among theirs.'
            }
            minValue={0}
            maxValue={MAX_ROUTER_SHARE}
            step={32}
            {...bind('routerShare')}
          />
        ) : (
          <div className="bridge-fields">
            <TextField
              label="SAM bridge"
              placeholder="127.0.0.1:7656"
              hint="Host and port. Leave it empty for the default."
              {...bind('bridge')}
            />
            <TextField
              label="UDP port"
              placeholder="Automatic"
              hint="Only if your router uses an unusual one."
              inputMode="numeric"
              {...bind('udpPort')}
            />
            <TextField label="User" hint="Only if the bridge asks for one." {...bind('bridgeUser')} />
            <TextField {...bindSecret('bridgePassword')} />
            <TextField
              label="I2PControl address"
              placeholder="Automatic"
              hint="For the router's own figures. Optional."
              {...bind('controlAddress')}
            />
            <TextField hint="Leave it empty for the router's default." {...bindSecret('controlPassword')} />
          </div>
        )}
        <NumberField
          label="Tunnel length"
          hint={describeHops(shown.hops)}
          minValue={0}
          maxValue={7}
          step={1}
          {...bind('hops')}
        />
        <NumberField
          label="Tunnels each way"
          hint="More carry files faster, but let more relays see a part of your traffic."
          minValue={1}
          maxValue={16}
          step={1}
          {...bind('tunnels')}
        />
        <div className="stack">
          {save.error !== undefined && <Banner tone="bad">{save.error}</Banner>}
          <div className="row">
            <p className="grow soft small">
              Saving reconnects.
              {overriding.length > 0 &&
                ` Clove was started with ${overriding.join(' and ')}, which these settings give way to.`}
            </p>
            {edited && (
              <Button
                look="quiet"
                onPress={() => {
                  setEdits({});
                  save.clear();
                }}
              >
                Discard
              </Button>
            )}
            <Button type="submit" look="primary" isDisabled={!edited} aria-disabled={save.busy}>
              Save
            </Button>
          </div>
        </div>
      </Section>
    </form>
  );
}
