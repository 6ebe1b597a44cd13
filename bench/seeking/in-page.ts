/** These run in the page or the viewer's frame, from their source text, so each can use only its arguments and the globals there. */

/** Presses the button with that label, in the first element of `within` that holds `text`. */
export function press(within: string, text: string, label: string): Promise<boolean> {
  const holder = [...document.querySelectorAll(within)].find((each) => each.textContent.includes(text));
  const buttons = [...(holder?.querySelectorAll('button') ?? [])];
  const button = buttons.find((each) => (each.ariaLabel ?? each.textContent.trim()) === label);
  if (!button) throw new Error(`There is no ${label} button beside ${text}.`);
  button.click();
  return Promise.resolve(true);
}

/** Pauses the video, once it has a picture. */
export function pauseVideo(): Promise<boolean> {
  const video = document.querySelector('video');
  if (!video || video.readyState < video.HAVE_CURRENT_DATA) throw new Error('The video has not loaded.');
  video.pause();
  return Promise.resolve(true);
}

/** The milliseconds until the picture at that share of the video's length has been decoded. */
export function seek(share: number): Promise<number> {
  const video = document.querySelector('video');
  if (!video) throw new Error('The viewer has no video.');
  const began = performance.now();
  return new Promise((resolve, reject) => {
    video.onseeked = () => resolve(performance.now() - began);
    video.onerror = () => reject(new Error(video.error?.message));
    video.currentTime = share * video.duration;
  });
}
