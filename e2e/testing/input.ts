import { expect } from '@playwright/test';
import type { Locator } from '@playwright/test';

// Playwright's own click, focus and press scroll their target into view, even where a person could not. These do not.

const STEP_LIMIT = { timeout: 30_000, intervals: [0] };

/** Whether the middle of it is in sight, once it has stopped moving. */
export function isInSight(target: Locator) {
  return target.evaluateAll(async ([found]) => {
    // A switch or a check box is a hidden input within its label.
    const element = found?.closest('label') ?? found;
    for (let still = 0; still < 3;) {
      const top = element?.getBoundingClientRect().top;
      await new Promise(requestAnimationFrame);
      if (!element?.checkVisibility({ visibilityProperty: true })) return false;
      still = top === element.getBoundingClientRect().top ? still + 1 : 0;
    }
    const { intersectionRect: shown, boundingClientRect: whole } = await new Promise<IntersectionObserverEntry>(
      (seen) => new IntersectionObserver(([entry], observer) => (observer.disconnect(), seen(entry))).observe(element),
    );
    const middle = whole.top + whole.height / 2;
    return shown.top < middle && middle < shown.bottom;
  });
}

async function middleOf(target: Locator) {
  await expect(target).toBeVisible();
  const { x, y, width, height } = (await target.boundingBox())!;
  const bottom = Math.min(y + height, await target.page().evaluate(() => innerHeight));
  return [x + width / 2, (Math.max(y, 0) + bottom) / 2] as const;
}

/** Turns the wheel over `area`, by up to `step` pixels at a time, until `target` is in sight. */
export async function wheelTo(area: Locator, target: Locator, step = 150) {
  const { mouse } = area.page();
  await mouse.move(...(await middleOf(area)));
  // More than half of what it shows could pass the target by.
  const most = (await area.boundingBox())!.height / 2;
  const turn = async () =>
    (await isInSight(target)) || (await mouse.wheel(0, Math.sign(step) * Math.min(Math.abs(step), most)), false);
  await expect.poll(turn, { ...STEP_LIMIT, message: `the wheel reaches ${target}` }).toBe(true);
}

/** Clicks where the target is now. */
export async function point(target: Locator) {
  const isUncovered = () =>
    target.evaluateAll(([element]) => {
      const { x, y, width, height } = element.getBoundingClientRect();
      return element.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    });
  await expect.poll(async () => (await isInSight(target)) && isUncovered(), `${target} can be clicked`).toBe(true);
  await target.page().mouse.click(...(await middleOf(target)));
}

/** Presses a key until `target` has the focus, which must then be in sight. */
export async function keyTo(key: string, target: Locator) {
  const hasFocus = () => target.evaluateAll(([element]) => element !== undefined && element === document.activeElement);
  const press = async () => (await hasFocus()) || (await target.page().keyboard.press(key), false);
  await expect.poll(press, { ...STEP_LIMIT, message: `${key} reaches ${target}` }).toBe(true);
  await expect.poll(() => isInSight(target), `${target} is in sight`).toBe(true);
}

/** Presses a key that scrolls until `target` is in sight. */
export async function scrollByKey(key: string, target: Locator) {
  const press = async () => (await isInSight(target)) || (await target.page().keyboard.press(key), false);
  await expect.poll(press, { ...STEP_LIMIT, message: `${key} scrolls to ${target}` }).toBe(true);
}
