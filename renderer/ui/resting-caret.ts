/** As in GTK. */
const REST_AFTER_MS = 10_000;

/** Stops the caret blinking once the user has paused. Without a GPU, the blinking alone takes 1% of a core. */
export function restCaretWhenIdle(): void {
  const { style } = document.documentElement;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const wake = (): void => {
    style.removeProperty('caret-animation');
    clearTimeout(timer);
    timer = setTimeout(() => style.setProperty('caret-animation', 'manual'), REST_AFTER_MS);
  };
  for (const type of ['keydown', 'pointerdown', 'focusin']) document.addEventListener(type, wake, { capture: true });
}
