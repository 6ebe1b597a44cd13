import type { ReactNode } from 'react';
import { inEnglish } from '../../locales';
import { describeHops } from '../../main/features/connection/contract';
import { MAX_ROUTER_SHARE } from '../../main/features/profile/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { Section } from '../ui/layout';
import { NumberField } from '../ui/NumberField';
import { useAction } from '../ui/use-action';
import { BridgeFields, SavingNote } from './BridgeFields';
import { changeOf, differs, discardEdits, formOf, useEdits, type Form } from './edits';

/** Changes are saved together, since each one makes Clove build its tunnels again. */
export function RouterSettings(): ReactNode {
  const saved = useMirror((mirror) => mirror.settings);
  const builtIn = useMirror((mirror) => mirror.status.connection.builtIn);
  const edits = useEdits();
  const form = formOf(saved, edits);
  const edited = differs(saved, edits);
  const save = useAction(async () => {
    await call('settings.set', changeOf(edits));
    discardEdits();
  });
  function edit(change: Partial<Form>): void {
    save.clear();
    useEdits.setState(change);
  }
  function discard(): void {
    save.clear();
    discardEdits();
  }

  return (
    <form className="router-settings" onSubmit={save.submit}>
      <Section title="Settings">
        {builtIn ? (
          <NumberField
            label="Shared bandwidth, in KB/s"
            hint={
              form.routerShare === 0
                ? 'Relaying nothing: all that leaves your router is then plainly your own.'
                : 'Above this, it relays no more for others. Your own traffic hides among theirs.'
            }
            min={0}
            max={MAX_ROUTER_SHARE}
            value={form.routerShare}
            onChange={(routerShare) => edit({ routerShare })}
          />
        ) : (
          <BridgeFields form={form} onChange={edit} withControl />
        )}
        <NumberField
          label="Tunnel length"
          hint={inEnglish(describeHops(form.hops))}
          min={0}
          max={7}
          value={form.hops}
          onChange={(hops) => edit({ hops })}
        />
        <NumberField
          label="Tunnels each way"
          hint="More carry files faster, but let more relays see a part of your traffic."
          min={1}
          max={16}
          value={form.tunnels}
          onChange={(tunnels) => edit({ tunnels })}
        />
      </Section>
      <div className="stack router-save" data-edited={edited || undefined}>
        {save.error !== undefined && <Banner tone="bad">{save.error}</Banner>}
        <div className="row">
          <SavingNote />
          {edited && (
            <Button look="quiet" isDisabled={save.busy} onPress={discard}>
              Discard
            </Button>
          )}
          <Button type="submit" look="primary" isDisabled={!edited} aria-disabled={save.busy}>
            Save
          </Button>
        </div>
      </div>
    </form>
  );
}
