/** The user met the first of them first, so that chat ends up at the bottom of the list. */
export const ACQUAINTANCES = [
  'Zoë Oldest',
  'İpek Yılmaz',
  'Wolfeschlegelsteinhausenbergerdorff-Hohenzollern-Sigmaringen',
  'عبد الرحمن بن محمد بن خلدون الحضرمي الإشبيلي',
  'Александра Константиновна Преображенская-Воскресенская',
  '東京都立中央図書館 特別文庫室 古文書を読む会 事務局 佐藤',
  'אביגיל בת־שבע רוזנבלום',
  'Παναγιώτης Παπαδημητρακόπουλος',
  'Nguyễn Thị Minh Khai',
  '김서연',
  '🌻 Sunny 🌻',
  'María de los Ángeles Fernández de Córdoba y Álvarez de Toledo',
  'مهسا کریمی',
  'Björk Þórsdóttir',
  ...`Amara Okafor, Ben Carter, Chloé Martin, Dmitri Volkov, Elena Rossi, Farid Haddad, Grace Mwangi, Hiro Tanaka,
    Ines Duarte, Jonas Berg, Kavya Nair, Liam Byrne, Mei Lin, Noor Rahman, Oskar Nowak, Priya Shah, Quentin Roy,
    Rosa Quispe, Sami Laine, Tariq Aziz, Uma Patel, Viktor Horvat, Wanda Kowalska, Ximena Soto, Yusuf Demir,
    Zanele Dube, Arjun Rao, Bea Santos, Caleb Stone, Dalia Nasser, Emil Lund, Fatou Sow, Gil Peretz`.split(/,\s+/),
];

const LINES = [
  'Are you coming to the allotment on Saturday?',
  'Yes, if the rain holds off.',
  'I left the key under the blue pot.',
  'The garlic is up already 🌱',
  'Could you bring the long ladder? Mine is two rungs short of the gutter, and I would rather not find out the hard way.',
  'Thanks!',
  'The train is late again. Start without me.',
  'מה נשמע? נתראה מחר בערב',
  '明日の会議は十時からです。',
  'Спасибо, всё получила.',
  'وصلت الرسالة، شكرا جزيلا',
  'The seed list is at http://seeds.i2p/spring',
  'Try `clove status` and tell me what it says.',
  'Three things:\nwater the beans\nclose the shed\nfeed the cat',
  '👍',
  'That sounds right to me.',
  'I read it twice, and I still think that the second chapter should come first. It explains who everyone is, and the opening only makes sense once you know that.',
];

/** The same lines for the same `start`. */
export function lines(start: number, count: number): string[] {
  return Array.from({ length: count }, (_, index) => LINES[(start * 5 + index * 3) % LINES.length] ?? '');
}
