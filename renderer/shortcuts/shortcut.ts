export interface Shortcut {
  /** A `KeyboardEvent.key` in lower case. It goes with Ctrl, or with Command on macOS, unless `alt` is set. */
  key: string;
  shift?: boolean;
  alt?: boolean;
  /** It works while a dialog is open. */
  overDialogs?: boolean;
  label: string;
  run: () => void;
}

export interface Shortcuts {
  anywhere: readonly Shortcut[];
  inChat: readonly Shortcut[];
}
