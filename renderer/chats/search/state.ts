import { create } from 'zustand';
import { showChat, showView } from '../../state/navigation';

interface Search {
  query: string;
  /** The one chat to search, if not all. */
  within: string | null;
  /** The field is to take the focus, as soon as it is on screen. */
  wanted: boolean;
}

export const useSearch = create<Search>(() => ({ query: '', within: null, wanted: false }));

export function startSearch(within: string | null): void {
  // With room for one pane only, the open chat is in front of the field.
  if (matchMedia('(width < 660px)').matches) showChat(null);
  else showView('chats');
  useSearch.setState({ within, wanted: true });
}

export function endSearch(): void {
  useSearch.setState({ query: '', within: null });
}
