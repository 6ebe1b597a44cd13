import './state/no-eval';
import '@fontsource-variable/inter/wght.css';
import './ui/tokens.css';
import './ui/base.css';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { forgetDraftsOfRemovedChats } from './chats/drafts';
import { App } from './shell/App';
import { startMirror } from './state/engine';
import { followNotifications } from './state/navigation';
import { sampleSpeeds } from './transfers/speeds';

void startMirror();
followNotifications();
forgetDraftsOfRemovedChats();
sampleSpeeds();

const root = document.getElementById('root');
if (!root) throw new Error('The page has no root element.');
createRoot(root).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
