import type { ReactNode } from 'react';
import { inEnglish } from '../../locales';
import { phrase } from '../../main/base/contract';
import { call } from '../state/call';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { confirm } from '../ui/Dialog';

export const NOTHING_CAN_GO = 'This copy of your profile has been replaced, so nothing can be sent from it.';

/** Says that this copy has stepped down for a restored one, and offers the way back. */
export function Superseded(): ReactNode {
  const takeOver = (): void =>
    confirm({
      title: 'Use this copy instead?',
      body: 'Your contacts will follow this copy, and the restored one will go offline. Messages that only the restored copy holds will not appear here.',
      submit: 'Use this copy',
      run: () => call('profile.takeOver', {}),
    });
  return (
    <Banner
      tone="warn"
      title="This copy has been replaced"
      actions={<Button onPress={takeOver}>Use this copy…</Button>}
    >
      {inEnglish(phrase('profile.superseded'))}
    </Banner>
  );
}
