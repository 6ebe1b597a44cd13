import '@fontsource-variable/inter/wght.css';
import './ui/tokens.css';
import './ui/base.css';
import { lazy, StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { followComposedMessages } from './chats/composing';
import { forgetDraftsOfRemovedChats } from './chats/drafts';
import { App } from './shell/App';
import { MarkBar } from './shell/MarkBar';
import { warmUp } from './shell/warm-up';
import { call } from './state/call';
import { startMirror } from './state/engine';
import { loadMark } from './state/mark';
import { followNotifications } from './state/navigation';
import { sampleSpeeds } from './transfers/speeds';
import { listenForEscape } from './ui/escape';
import { restCaretWhenIdle } from './ui/resting-caret';

const LockScreen = lazy(() => import('./lock/LockScreen'));

const root = document.getElementById('root');
if (!root) throw new Error('The page has no root element.');

void warmUp();
restCaretWhenIdle();
listenForEscape();

// The page is loaded anew whenever the lock changes, so it is one or the other for its whole life.
void Promise.all([call('lock.state', {}), loadMark()]).then(([lock]) => {
  if (lock === 'open') followEngine();
  createRoot(root).render(
    <StrictMode>
      <MarkBar />
      {lock === 'open' ? <App /> : <LockScreen lock={lock} />}
    </StrictMode>,
  );
});

function followEngine(): void {
  void startMirror();
  followNotifications();
  forgetDraftsOfRemovedChats();
  followComposedMessages();
  sampleSpeeds();
}
