import '@fontsource-variable/inter/wght.css';
import './ui/tokens.css';
import './ui/base.css';
import { lazy, StrictMode, type ReactNode } from 'react';
import { createRoot } from 'react-dom/client';
import type { Lock } from '../main/api/contract';
import { followComposedMessages } from './chats/composing';
import { forgetDraftsOfRemovedChats } from './chats/drafts';
import { App } from './shell/App';
import { MarkBar } from './shell/MarkBar';
import { warmUp } from './shell/warm-up';
import { call } from './state/call';
import { startMirror } from './state/engine';
import { startLinksMirror } from './state/links';
import { loadMark } from './state/mark';
import { followNotifications } from './state/navigation';
import { sampleSpeeds } from './transfers/speeds';
import { listenForEscape } from './ui/escape';
import { restCaretWhenIdle } from './ui/resting-caret';
import { attempt } from './ui/Toasts';

const LockScreen = lazy(() => import('./lock/LockScreen'));
const MigrationScreen = lazy(() => import('./lock/MigrationScreen'));
const RepairScreen = lazy(() => import('./lock/Repair'));

const root = document.getElementById('root');
if (!root) throw new Error('The page has no root element.');

void warmUp();
restCaretWhenIdle();
listenForEscape();

const page = createRoot(root);

// No call is answered until the profile is open, so a migration has the page to itself.
const stopWaiting = window.clove.onProgress((first) => {
  if (first.task !== 'migration') return;
  stopWaiting();
  page.render(<MigrationScreen first={first} />);
});

// The page is loaded anew whenever the lock changes, so it is one or the other for its whole life.
void Promise.all([call('lock.state', {}), loadMark()]).then(async ([lock]) => {
  stopWaiting();
  if (lock === 'open') followEngine();
  const screen = lock === 'open' ? <App /> : await closedScreen(lock);
  page.render(
    <StrictMode>
      <MarkBar />
      {screen}
    </StrictMode>,
  );
});

async function closedScreen(lock: Lock): Promise<ReactNode> {
  const repair = lock === 'full' ? await call('repair.state', {}) : undefined;
  return repair?.needed ? <RepairScreen hasPassphrase={repair.hasPassphrase} /> : <LockScreen lock={lock} />;
}

function followEngine(): void {
  attempt(startMirror().then(startLinksMirror));
  followNotifications();
  forgetDraftsOfRemovedChats();
  followComposedMessages();
  sampleSpeeds();
}
