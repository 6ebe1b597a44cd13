const HOUR_MS = 3_600_000;
const realNow = Date.now.bind(Date);

/** Sets this whole process's clock back, so that what happens next bears an earlier date. With 0 it is true again. */
export function setHoursAgo(hours: number): void {
  Date.now = () => Math.round(realNow() - hours * HOUR_MS);
}
