import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { AUTHOR, memo, PLANTED, Workshop } from '../main/media/documents/testing/programs';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccess } from './testing/inspect';

let shop: Workshop;
test.beforeEach(() => void (shop = new Workshop()));
test.afterEach(() => shop.remove());

/** Decodes a picture with ffmpeg, and names the colour at a point. */
function pictureAt(path: string) {
  const size = shop.run('ffprobe -v error -of csv=p=0 -show_entries stream=width,height', path);
  const [width, height] = size.split(',').map(Number);
  const pixels = Buffer.from(shop.run('ffmpeg -v error -i', path, '-f', 'rawvideo', '-pix_fmt', 'rgba', '-'), 'latin1');
  const at = (x: number, y: number) => [...pixels.subarray(4 * (y * width + x)).subarray(0, 4)];
  const names = { '000': 'black', '100': 'red', '001': 'blue', '111': 'white' };
  const colourAt = (x: number, y: number) =>
    names[
      at(x, y)
        .slice(0, 3)
        .map((value) => Number(value > 40))
        .join('')
    ];
  return { width, height, at, colourAt };
}

test('pictures are cropped and blacked out, and documents are cleaned, before they go', async ({ newProfile }) => {
  const [mine, theirs] = [newProfile(), newProfile()];
  const app = await mine.launch();
  const { page } = app;
  const bob = await befriend(app, theirs, 'Bob');
  await bob.client.call('transfers.autoAccept', { contact: 'Alice', maxBytes: 1e7 });
  await app.openChat('Bob');
  const dialog = page.getByRole('dialog', { name: 'Send to Bob' });
  const editor = page.getByRole('dialog', { name: 'Crop or black out' });
  const stage = editor.getByRole('application', { name: 'Picture' });
  const send = dialog.getByRole('button', { name: 'Send', exact: true });
  const drop = (...names: string[]) => app.drop(app.conversation, ...names.map((name) => shop.path(name)));
  const arrival = async (name: string) => {
    await expect.poll(() => existsSync(join(theirs.downloads, name))).toBe(true);
    return join(theirs.downloads, name);
  };
  /** In shares of the picture's width and height. */
  async function drag(...[left, top, right, bottom]: number[]) {
    const { x, y, width, height } = (await stage.boundingBox())!;
    await page.mouse.move(x + left * width, y + top * height);
    await page.mouse.down();
    await page.mouse.move(x + right * width, y + bottom * height, { steps: 3 });
    await page.mouse.up();
  }

  await test.step('a photo on its side is marked as it is seen, and only what is left of it goes', async () => {
    // Red beside blue, which is red above blue once it is upright.
    shop.run('ffmpeg -v error -f lavfi -i color=red:s=400x200,drawbox=x=200:w=200:c=blue:t=fill -frames:v 1 side.jpg');
    shop.run('exiftool -q -overwrite_original -Orientation#=6 -ThumbnailImage<=side.jpg', shop.tag('side.jpg'));
    await drop('side.jpg');
    await dialog.getByText('Send the original').click();
    await dialog.getByRole('button', { name: 'Crop or black out side.jpg' }).click();
    await expect(editor.getByRole('status')).toHaveText('200 × 400');
    await drag(0.1, 0.1, 0.5, 0.3);
    await drag(0.6, 0.55, 0.9, 0.7);
    await expect(editor.getByRole('status')).toContainText('2 parts blacked out');
    await editor.getByRole('button', { name: 'Undo' }).click();
    await editor.getByText('Crop', { exact: true }).click();
    await drag(1.1, 0.75, -0.1, -0.02);
    await checkAccess(app, 'picture editor');
    await editor.getByRole('button', { name: 'Done' }).click();
    await expect(dialog).toContainText('Edited');
    await dialog.getByRole('textbox', { name: 'Caption' }).fill('Without the face');
    await checkAccess(app, 'edited picture to send');
    await send.click();

    const path = await arrival('side.jpg');
    const { width, height, colourAt } = pictureAt(path);
    expect([width, Math.round(height / 10)]).toEqual([200, 30]);
    const points = [
      [30, 50],
      [90, 110],
      [150, 80],
      [150, 250],
    ];
    expect(points.map(([x, y]) => colourAt(x, y))).toEqual(['black', 'black', 'red', 'blue']);
    expect(shop.tags(path)).not.toMatch(/Zelda|Thumbnail|GPS|Orientation/);
    expect(readFileSync(path).lastIndexOf('\xff\xd8\xff', undefined, 'latin1')).toBe(0);
    expect(await bob.client.call('transfers.list', {})).toHaveLength(1);
  });

  await test.step('the seventh picture is blacked out with the keyboard, and keeps nothing under its glass', async () => {
    shop.run(
      'ffmpeg -v error -f lavfi -i color=red:s=100x100,format=rgba,colorchannelmixer=aa=0 -frames:v 1 glass.png',
    );
    const others = [1, 2, 3, 4, 5, 6].map((number) => shop.write(`${number}.jpg`, shop.read('side.jpg')));
    await drop(...others, 'glass.png');
    await dialog.getByRole('button', { name: 'Next pictures' }).click();
    await dialog.getByRole('button', { name: 'Crop or black out glass.png' }).press('Enter');
    await stage.focus();
    for (const key of ['Enter', 'Enter', 'Control+z', 'Enter', 'ArrowRight', 'Shift+ArrowDown', 'Tab'])
      await page.keyboard.press(key);
    await editor.getByRole('button', { name: 'Done' }).press('Enter');
    await expect(dialog).toContainText('An edited picture goes as a message of its own');
    await dialog.getByRole('textbox', { name: 'Caption' }).fill('All seven');
    await checkAccess(app, 'seven pictures to send');
    await send.click();

    const { at } = pictureAt(await arrival('glass.png'));
    for (const [x, y] of [
      [27, 25],
      [76, 76],
    ])
      expect(at(x, y)).toEqual([0, 0, 0, 255]);
    for (const [x, y] of [
      [26, 25],
      [77, 76],
      [76, 77],
    ])
      expect(at(x, y)).toEqual([255, 255, 255, 255]);
    await arrival('6.jpg');
    expect((await bob.client.call('transfers.list', {})).map(({ files }) => files).sort()).toEqual([1, 1, 6]);
    const texts = async () =>
      (await bob.client.call('chat.history', { chat: 'Alice' })).filter(({ kind }) => kind === 'text');
    await expect.poll(texts).toMatchObject([{ text: 'Without the face' }, { text: 'All seven' }]);
  });

  await test.step('a sealed picture is forwarded from the profile, edited or as it is', async () => {
    rmSync(shop.path('glass.png'));
    const sent = () => app.call('transfers.list', {});
    for (const edited of [false, true]) {
      const before = (await sent()).length;
      await app.button('View glass.png').last().click({ button: 'right' });
      await page.getByRole('menuitem', { name: 'Forward' }).click();
      await page.getByRole('dialog').getByRole('option', { name: 'Bob' }).click();
      await expect(dialog.getByRole('img', { name: 'glass.png' })).toHaveJSProperty('naturalWidth', 100);
      if (edited) {
        await dialog.getByRole('button', { name: 'Crop or black out glass.png' }).click();
        await drag(-0.1, -0.02, 0.1, 0.1);
        await editor.getByRole('button', { name: 'Done' }).click();
        await expect(dialog).toContainText('Edited');
      }
      await send.click();
      const { colourAt } = pictureAt(await arrival(`glass (${edited ? 3 : 2}).png`));
      expect(colourAt(0, 0)).toBe(edited ? 'black' : 'white');
      expect((await sent()).slice(before)).toMatchObject([{ sealed: true, path: null }]);
    }
    expect(readdirSync(mine.downloads)).toEqual([]);
  });

  shop.write('memo.pdf', memo(`Yours, ${AUTHOR}`));
  shop.run('qpdf memo.pdf locked.pdf --encrypt secret secret 256 --');
  const cleaning = dialog.getByText('Remove author and device details', { exact: true });

  await test.step('a file that cannot be cleaned cannot be sent as clean', async () => {
    await drop('locked.pdf');
    await expect(dialog).toContainText('Keep the files where they are');
    await cleaning.click();
    await expect(dialog).toContainText('locked.pdf: It is encrypted');
    await expect(send).toBeDisabled();
    await page.keyboard.press('Escape');
  });

  await test.step('the dialog lists what goes, what stays, what is left out and what is not cleaned', async () => {
    await drop('memo.pdf', shop.video('clip.mp4'), 'locked.pdf', shop.write('notes.txt', 'Plain words'));
    await expect(dialog).toContainText('4 files');
    await checkAccess(app, 'documents to send');
    await cleaning.click();
    const found = dialog.getByRole('list', { name: 'What was found' }).getByRole('listitem');
    await expect(found.filter({ hasText: 'memo.pdf' })).toContainText(
      `Cannot be removedNames that are also in its text: ${AUTHOR}Will be removedNames: ${AUTHOR}`,
    );
    await expect(found.filter({ hasText: 'clip.mp4' })).toContainText('Location');
    await expect(dialog).toContainText('1 item cannot be cleaned, and will be left outlocked.pdf');
    await expect(dialog).toContainText('1 item will go uncleanednotes.txt');
    await expect(dialog).not.toContainText('Keep the files where they are');
    await checkAccess(app, 'cleaning list');
    await send.click();

    expect(shop.tags(await arrival('memo.pdf'))).not.toContain(PLANTED);
    expect(readFileSync(await arrival('clip.mp4')).includes(PLANTED)).toBe(false);
    expect(readdirSync(theirs.downloads)).not.toContain('locked.pdf');
  });
});
