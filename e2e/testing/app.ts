import { once } from 'node:events';
import { expect } from '@playwright/test';
import type { CDPSession, ElectronApplication, Locator, Page } from '@playwright/test';
import type { Method, Params, Result } from '../../main/api/contract';
import { hasExited } from '../../scripts/testnet/tether';

/** A running desktop app. */
export class App {
  readonly pageErrors: string[] = [];
  /** Resolves to the exit code. */
  readonly exited: Promise<number | null>;
  private readonly process;

  private constructor(
    readonly electron: ElectronApplication,
    readonly page: Page,
    private readonly devtools: CDPSession,
  ) {
    this.process = electron.process();
    this.exited = once(this.process, 'exit').then(([code]) => code);
  }

  static async attach(electron: ElectronApplication) {
    const page = await electron.firstWindow();
    page.setDefaultTimeout(30_000);
    const app = new App(electron, page, await electron.context().newCDPSession(page));
    // While the main process is still loading, the inspector can lose a question's answer.
    await expect.poll(() => app.isVisible().catch(() => false)).toBe(true);
    await page.waitForLoadState();
    app.pageErrors.push(...(await page.pageErrors()).map(String));
    page.on('pageerror', (error) => app.pageErrors.push(String(error)));
    // Playwright tells every page that it has the focus. Only a session that has turned that on can turn it off.
    for (const enabled of [true, false]) await app.devtools.send('Emulation.setFocusEmulationEnabled', { enabled });
    return app;
  }

  /** Calls the engine as the page does. For set-up and checks that are not the point of a test. */
  async call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    const reply = await this.page.evaluate(([name, given]) => window.clove.call(name, given), [method, params]);
    if (!reply.ok) throw new Error(reply.error.message);
    return reply.result;
  }

  get conversation() {
    return this.page.getByRole('region', { name: 'Conversation' });
  }

  get composer() {
    return this.page.getByRole('textbox', { name: 'Message', exact: true });
  }

  button(name: string) {
    return this.page.getByRole('button', { name, exact: true });
  }

  /** The bubble, in the open chat, that holds this text. */
  message(text: string) {
    return this.conversation.getByRole('article').filter({ hasText: text });
  }

  async openChat(name: string) {
    await this.page.getByRole('option', { name }).click();
    await expect(this.conversation.getByRole('heading', { name }).first()).toBeVisible();
  }

  async say(text: string) {
    await this.composer.fill(text);
    await this.composer.press('Enter');
    await expect(this.message(text)).toBeVisible();
  }

  isVisible() {
    return this.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].isVisible());
  }

  async focus() {
    await this.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].show());
    await expect
      .poll(() => this.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].isFocused()))
      .toBe(true);
  }

  async closeWindow() {
    await this.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].close());
    await expect.poll(() => this.isVisible()).toBe(false);
  }

  /** Drags files in from outside the app. Chromium makes the events, so they are trusted and carry real paths. */
  async drop(target: Locator, ...files: string[]) {
    const box = (await target.boundingBox())!;
    const at = { x: box.x + box.width / 2, y: box.y + box.height / 2 };
    const data = { items: [], files, dragOperationsMask: 1 };
    for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
      await this.devtools.send('Input.dispatchDragEvent', { type, ...at, data });
    }
  }

  /** Sends SIGTERM, and resolves to the exit code. */
  stop() {
    if (!hasExited(this.process)) this.process.kill('SIGTERM');
    return this.exited;
  }
}
