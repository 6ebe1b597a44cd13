import type { ReactNode } from 'react';
import { useMirror } from '../state/engine';
import { showView } from '../state/navigation';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { differs, discardEdits, useEdits } from './edits';

/** Stands above the other views for as long as the router's settings have changes that are not saved. */
export function UnsavedSettings(): ReactNode {
  const saved = useMirror((mirror) => mirror.settings);
  if (!differs(saved, useEdits())) return null;
  const actions = (
    <>
      <Button look="quiet" onPress={discardEdits}>
        Discard
      </Button>
      <Button onPress={() => showView('router')}>Review</Button>
    </>
  );
  return (
    <Banner tone="warn" actions={actions}>
      Your changes to the router’s settings are not saved. They are kept until you quit or lock Clove.
    </Banner>
  );
}
