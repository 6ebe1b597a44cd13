/** Every page's whole style sheet. It names no font or picture that would have to be fetched. */
export const STYLE = `
:root{color-scheme:light dark;--page:#f8f6f8;--card:#fff;--line:#e4dfe6;--edge:#8f8696;--text:#1f1a23;--soft:#625a69;--link:#6f3591;--wash:#ece1f3;--good:#e1f3e8;--bad:#fde9e9}
@media(prefers-color-scheme:dark){:root{--page:#19171c;--card:#232027;--line:#35303b;--edge:#7c7385;--text:#f0edf3;--soft:#b1a9ba;--link:#d0a9ee;--wash:#392a47;--good:#1b3327;--bad:#402226}}
*{box-sizing:border-box}
body{margin:0;background:var(--page);color:var(--text);font:16px/1.5 system-ui,sans-serif}
main{display:grid;grid-template-columns:minmax(0,1fr);gap:20px;max-width:720px;margin:0 auto;padding:48px 20px;overflow-wrap:anywhere}
h1,h2,p,ul{margin:0;padding:0}
h1{font-size:26px;line-height:1.2}
h2{font-size:17px}
header,form,section,label{display:grid;grid-template-columns:minmax(0,1fr);gap:8px}
form{gap:16px}
a{color:var(--link)}
small,.soft{color:var(--soft)}
code{font:12px/1.5 ui-monospace,monospace}
.card,.good,.bad{padding:18px 20px;border:1px solid var(--line);border-radius:12px;background:var(--card)}
.good{background:var(--good)}
.bad{background:var(--bad)}
ul.card{padding:0;list-style:none}
li{display:grid;grid-template-columns:minmax(0,1fr) auto;gap:2px 16px;padding:12px 20px}
li+li{border-top:1px solid var(--line)}
li a{font-weight:600}
li small{grid-column:1/-1}
nav{display:flex;flex-wrap:wrap;gap:16px}
.answer{padding:12px 16px;border-radius:14px;background:var(--wash);white-space:pre-wrap;unicode-bidi:plaintext}
textarea{padding:10px 12px;border:1px solid var(--edge);border-radius:8px;background:none;color:inherit;font:inherit;resize:vertical}
input{font:inherit}
button,.button{justify-self:start;padding:9px 22px;border:0;border-radius:8px;background:#753c96;color:#fff;font:inherit;font-weight:600;text-decoration:none;cursor:pointer}
`;
