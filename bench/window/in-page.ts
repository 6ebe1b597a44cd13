/** These run in the page, from their source text, so each can use nothing but its arguments and the page's globals. */

/** The wall-clock time at the end of the first frame that holds such an element. */
export async function shownAt(selector: string): Promise<number> {
  if (location.href === 'about:blank') throw new Error('The page has not loaded.');
  await new Promise<void>((resolve) => {
    const look = (): void => {
      if (!document.querySelector(selector)) return;
      observer.disconnect();
      resolve();
    };
    const observer = new MutationObserver(look);
    observer.observe(document, { childList: true, subtree: true });
    look();
  });
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return Date.now();
}

/** The milliseconds from a click on a chat to the end of the first frame that shows its messages. */
export async function openChat(name: string): Promise<number> {
  const row = [...document.querySelectorAll('[role=option]')].find((each) => each.textContent.includes(name));
  if (!(row instanceof HTMLElement)) throw new Error(`The list has no chat called ${name}.`);
  const isShown = (): boolean =>
    [...document.querySelectorAll(`[aria-label=Conversation] article[aria-label*="${name}"]`)].some((message) =>
      message.checkVisibility({ visibilityProperty: true, opacityProperty: true }),
    );
  const began = performance.now();
  row.click();
  do {
    if (performance.now() - began > 20_000) throw new Error(`The chat called ${name} did not open.`);
    await new Promise((resolve) => requestAnimationFrame(resolve));
  } while (!isShown());
  await new Promise((resolve) => setTimeout(resolve));
  return performance.now() - began;
}

export async function isOnline(): Promise<boolean> {
  const reply = await window.clove.call('status', {});
  return reply.ok && reply.result.online;
}

/** Loads libsignal, as any session's first message would. */
export async function loadLibsignal(contact: string): Promise<boolean> {
  return (await window.clove.call('contacts.safetyNumber', { contact })).ok;
}

export async function focusComposer(): Promise<boolean> {
  const composer = document.querySelector<HTMLElement>('[aria-label=Message]');
  composer?.focus();
  await new Promise((resolve) => requestAnimationFrame(resolve));
  return composer !== null && document.activeElement === composer;
}

/** The milliseconds that the index takes to build. */
export async function warmSearch(): Promise<number> {
  const began = performance.now();
  const reply = await window.clove.call('chat.warmSearch', {});
  if (!reply.ok) throw new Error(reply.error.message);
  return performance.now() - began;
}

export async function search(words: string): Promise<{ ms: number; hits: number }> {
  const began = performance.now();
  const reply = await window.clove.call('chat.search', { words });
  if (!reply.ok) throw new Error(reply.error.message);
  return { ms: performance.now() - began, hits: reply.result.length };
}

/** Watches the page for a time, and counts such elements as they pass. Chromium reports only the tasks that take over 50 ms. */
export async function watchTasks(ms: number, selector: string): Promise<{ long: number[]; seen: number }> {
  const long: number[] = [];
  const tasks = new PerformanceObserver((list) => long.push(...list.getEntries().map(({ duration }) => duration)));
  tasks.observe({ type: 'longtask' });
  const known = new WeakSet<Element>();
  let seen = 0;
  for (const end = performance.now() + ms; performance.now() < end;) {
    await new Promise((resolve) => setTimeout(resolve, 50));
    for (const element of document.querySelectorAll(selector)) {
      if (!known.has(element)) seen++;
      known.add(element);
    }
  }
  tasks.disconnect();
  return { long, seen };
}

/** Whether every such element has its picture within 20 seconds. */
export async function pictureShown(selector: string): Promise<boolean> {
  for (const end = performance.now() + 20_000; performance.now() < end;) {
    const tiles = [...document.querySelectorAll(selector)];
    if (tiles.length > 0 && tiles.every((tile) => tile.querySelector('img')?.naturalWidth)) return true;
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  return false;
}

/** Opens the view of the open chat's media. */
export async function openShared(): Promise<boolean> {
  const find = async (selector: string, text: string): Promise<HTMLElement | undefined> => {
    for (let tries = 0; tries < 200; tries++) {
      const found = [...document.querySelectorAll<HTMLElement>(selector)].find((each) =>
        each.textContent.includes(text),
      );
      if (found) return found;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
    return undefined;
  };
  (await find('[aria-label="Chat options"]', ''))?.click();
  (await find('[role=menuitem]', 'Media, files and links'))?.click();
  return (await find('.shared-grid .album-tile:has(img)', '')) !== undefined;
}
