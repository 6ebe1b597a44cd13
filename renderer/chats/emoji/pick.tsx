import { openPopup, type Anchor } from '../../ui/Popup';
import { attempt } from '../../ui/Toasts';

/** Opens the picker. Its code and its list of emoji are loaded the first time. */
export function pickEmoji(anchor: Anchor, onPick: (emoji: string) => void): void {
  attempt(
    import('./EmojiPicker').then(({ EmojiPicker }) =>
      openPopup(anchor, 'top start', (close) => (
        <EmojiPicker
          onPick={(emoji) => {
            close();
            onPick(emoji);
          }}
        />
      )),
    ),
  );
}
