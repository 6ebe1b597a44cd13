import { type Command, type FrameKind, parseReport, type Report } from '../frame/messages';

export interface ViewListener {
  onReport(report: Report): void;
  /** The file could not be read, or its process has ended, in the main process's words. */
  onUnreadable(sentence: string): void;
}

/** A frame that shows or plays one file, in an origin and a process of its own. */
export class View {
  readonly frame = document.createElement('iframe');
  private readonly closing = new AbortController();
  private readonly loaded: Promise<string | undefined>;

  /** The frame is added to `parent` once its origin has been made. */
  constructor(
    parent: HTMLElement,
    file: { id: string; entry?: number | undefined },
    kind: FrameKind,
    listener: ViewListener,
  ) {
    // "Same origin" is the view's own, which its worker needs. It gets no forms, pop-ups, downloads or navigation.
    this.frame.sandbox.add('allow-scripts', 'allow-same-origin');
    this.frame.allow = 'autoplay';
    this.loaded = this.load(parent, file, kind, listener);
  }

  /** Commands wait, in order, until the frame has loaded. */
  send(command: Command): void {
    void this.loaded.then((origin) => origin && this.frame.contentWindow?.postMessage(command, origin));
  }

  close(): void {
    this.frame.remove();
    this.closing.abort();
  }

  private async load(
    parent: HTMLElement,
    { id, entry }: { id: string; entry?: number | undefined },
    kind: FrameKind,
    listener: ViewListener,
  ): Promise<string | undefined> {
    const { signal } = this.closing;
    const fail = (sentence: string | null): void => {
      if (sentence !== null && !signal.aborted) listener.onUnreadable(sentence);
    };
    const opened = await window.clove.openView(id, entry);
    if ('problem' in opened) {
      fail(opened.problem);
      return undefined;
    }
    const { origin } = opened;
    if (signal.aborted) {
      window.clove.closeView(origin);
      return undefined;
    }
    signal.addEventListener('abort', () => window.clove.closeView(origin));
    signal.addEventListener(
      'abort',
      window.clove.onHidden((how) => how === 'closed' && this.send({ type: 'pause' })),
    );
    void window.clove.viewEnded(origin).then(fail);
    const hear = (message: MessageEvent<unknown>): void => {
      const report = message.origin === origin ? parseReport(message.data) : undefined;
      if (report) listener.onReport(report);
    };
    window.addEventListener('message', hear, { signal });
    this.frame.src = `${origin}/index.html?${kind}`;
    parent.append(this.frame);
    await new Promise((resolve) => this.frame.addEventListener('load', resolve, { signal }));
    return origin;
  }
}
