import type { ReactNode } from 'react';
import { inEnglish } from '../../locales';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { attempt } from '../ui/Toasts';

export function DamageNotice(): ReactNode {
  const damage = useMirror((mirror) => mirror.status.damage);
  if (!damage) return null;
  return (
    <Banner
      tone="warn"
      title="Some records could not be read"
      actions={<Button onPress={() => attempt(call('profile.dismissDamage', {}))}>Dismiss</Button>}
    >
      {inEnglish(damage.phrase)}
    </Banner>
  );
}
