import { create } from 'zustand';
import type { ApiEvent } from '../../main/api/contract';
import { messageOf } from '../../main/base/contract';
import { call } from './call';
import { applyEvent, type Mirror } from './mirror';

export const useEngine = create<{ mirror: Mirror | null; failure: string | null }>(() => ({
  mirror: null,
  failure: null,
}));

/** For components below the shell, which shows them only once there is a mirror. */
export function useMirror<T>(select: (mirror: Mirror) => T): T {
  return useEngine(({ mirror }) => {
    if (!mirror) throw new Error('The engine’s state was read before it was loaded.');
    return select(mirror);
  });
}

async function snapshot(): Promise<Mirror> {
  const [status, settings, transferSettings, contacts, groups, chats, transfers] = await Promise.all([
    call('status', {}),
    call('settings.get', {}),
    call('transfers.settings', {}),
    call('contacts.list', {}),
    call('groups.list', {}),
    call('chat.list', {}),
    call('transfers.list', { cleared: true }),
  ]);
  return {
    status,
    settings,
    transferSettings,
    contacts: new Map(contacts.map((contact) => [contact.address, contact])),
    groups: new Map(groups.map((group) => [group.id, group])),
    chats: new Map(chats.map((chat) => [chat.id, chat])),
    transfers: new Map(transfers.map((transfer) => [transfer.id, transfer])),
    typing: new Map(),
  };
}

/** Listens before it asks, and replays what it heard meanwhile, so that no change falls between the two. */
export async function startMirror(): Promise<void> {
  const early: ApiEvent[] = [];
  const stop = window.clove.onEvent((event) => {
    const { mirror } = useEngine.getState();
    if (!mirror) {
      early.push(event);
      return;
    }
    const next = applyEvent(mirror, event);
    if (next !== mirror) useEngine.setState({ mirror: next });
  });
  try {
    const loaded = await snapshot();
    useEngine.setState({ mirror: early.splice(0).reduce(applyEvent, loaded), failure: null });
  } catch (failure) {
    stop();
    useEngine.setState({ failure: messageOf(failure) });
  }
}
