import { CircleAlert } from 'lucide-react';
import { Component, lazy, type ReactNode, Suspense, useDeferredValue, useEffect, useState } from 'react';
import { messageOf } from '../../main/base/contract';
import { ChatsView } from '../chats/ChatsView';
import { followLinks } from '../contacts/AddContact';
import { StorageProblem } from '../lock/StorageProblem';
import { ConnectionBar } from '../router/ConnectionBar';
import { UnsavedSettings } from '../router/UnsavedSettings';
import { listenForShortcuts } from '../shortcuts/shortcuts';
import { useEngine, useMirror } from '../state/engine';
import { useNavigation } from '../state/navigation';
import { reportUnsent } from '../transfers/outgoing';
import { refuseStrayDrops } from '../transfers/use-file-drop';
import { Button } from '../ui/Button';
import { DialogHost } from '../ui/Dialog';
import { Empty } from '../ui/layout';
import { Toasts } from '../ui/Toasts';
import { DamageNotice } from './DamageNotice';
import { Rail } from './Rail';
import './App.css';

const Welcome = lazy(() => import('./Welcome'));
const VIEWS = {
  chats: ChatsView,
  transfers: lazy(() => import('../transfers/TransfersView')),
  links: lazy(() => import('../links/LinksView')),
  router: lazy(() => import('../router/RouterView')),
  settings: lazy(() => import('../settings/SettingsView')),
};

export function App(): ReactNode {
  const loaded = useEngine((state) => state.mirror !== null);
  const failure = useEngine((state) => state.failure);
  useEffect(() => refuseStrayDrops(), []);
  useEffect(() => reportUnsent(), []);
  if (failure !== null) return <Failure cause={failure} />;
  return (
    <Boundary>
      <Suspense>{loaded && <Profile />}</Suspense>
      <DialogHost />
      <Toasts />
    </Boundary>
  );
}

function Profile(): ReactNode {
  const named = useMirror((mirror) => mirror.status.name !== '');
  const [touring, setTouring] = useState(false);
  if (named && !touring) return <Shell />;
  return <Welcome onStart={() => setTouring(true)} onDone={() => setTouring(false)} />;
}

function Shell(): ReactNode {
  // Deferred, so that the last view stays up while the next one's code loads.
  const view = useDeferredValue(useNavigation((state) => state.view));
  const storageProblem = useMirror((mirror) => mirror.status.storageProblem);
  useEffect(() => listenForShortcuts(), []);
  useEffect(() => followLinks(), []);
  const Current = VIEWS[view];
  return (
    <div className="shell">
      <Rail />
      <main>
        {storageProblem !== null && <StorageProblem problem={storageProblem} />}
        <DamageNotice />
        {view !== 'router' && <ConnectionBar />}
        {view !== 'router' && <UnsavedSettings />}
        <Suspense fallback={<div className="page" />}>
          <Current />
        </Suspense>
      </main>
    </div>
  );
}

function Failure({ cause }: { cause: string }): ReactNode {
  return (
    <main className="shell">
      <Empty
        icon={CircleAlert}
        title="This window ran into a problem"
        actions={
          <Button look="primary" onPress={() => location.reload()}>
            Reload
          </Button>
        }
      >
        <p className="selectable" role="alert">
          {cause}
        </p>
      </Empty>
    </main>
  );
}

class Boundary extends Component<{ children: ReactNode }, { cause: string | null }> {
  override state: { cause: string | null } = { cause: null };

  static getDerivedStateFromError(failure: unknown): { cause: string } {
    return { cause: messageOf(failure) };
  }

  override render(): ReactNode {
    return this.state.cause === null ? this.props.children : <Failure cause={this.state.cause} />;
  }
}
