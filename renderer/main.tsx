import '@fontsource-variable/inter/wght.css';
import './ui/tokens.css';
import './ui/base.css';
import { lazy, StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { followComposedMessages } from './chats/composing';
import { forgetDraftsOfRemovedChats } from './chats/drafts';
import { App } from './shell/App';
import { call } from './state/call';
import { startMirror } from './state/engine';
import { followNotifications } from './state/navigation';
import { sampleSpeeds } from './transfers/speeds';

const LockScreen = lazy(() => import('./lock/LockScreen'));

const root = document.getElementById('root');
if (!root) throw new Error('The page has no root element.');

// The engine is still starting, so this wait costs nothing now and saves laying the page out twice.
void document.fonts.load('1em "Inter Variable"');

// The page is loaded anew whenever the lock changes, so it is one or the other for its whole life.
void call('lock.state', {}).then((lock) => {
  if (lock === 'open') followEngine();
  createRoot(root).render(<StrictMode>{lock === 'open' ? <App /> : <LockScreen lock={lock} />}</StrictMode>);
});

function followEngine(): void {
  void startMirror();
  followNotifications();
  forgetDraftsOfRemovedChats();
  followComposedMessages();
  sampleSpeeds();
}
