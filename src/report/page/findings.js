// The list of findings with its filters, and the chosen finding in its source.
const NEARBY_LINES = 12;
const place = (site) => (site.line ? `${site.file}:${site.line}` : `${site.function}()`);
const holding = (site) =>
  `holding ${site.locks.length ? site.locks.map((lock) => `'${lock}'`).join(', ') : 'no lock'}`;

// A line with no code of its own is locked if the lines around it are.
function isLocked(site, number, lines) {
  const locked = site.locked_lines || [];
  const isEmpty = (line) => line in lines && /^\s*([{}]*\s*|\/[/*].*|\*\s.*)$/.test(lines[line]);
  let above = number;
  let below = number;
  while (!locked.includes(above) && isEmpty(above)) above--;
  while (!locked.includes(below) && isEmpty(below)) below++;
  return locked.includes(above) && locked.includes(below);
}

function excerpt(site) {
  const lines = report.sources[site.directory ? `${site.directory}/${site.file}` : site.file] || {};
  if (!(site.line in lines)) return note('The source of this line is not in the report.');
  const block = element('pre', {tabindex: 0});
  for (let number = site.line - NEARBY_LINES; number <= site.line + NEARBY_LINES; number++) {
    if (!(number in lines)) continue;
    const marks = [isLocked(site, number, lines) && 'locked', number === site.line && 'site'];
    block.append(element('div', {class: marks.filter(Boolean).join(' ')},
      element('span', {class: 'number'}, `${number}`), lines[number]));
  }
  return block;
}

function side(site) {
  return element('div', {class: 'side'},
    element('p', {}, element('b', {}, `${site.action} in ${site.function}()`), ` at ${place(site)}`,
      element('br', {}), site.thread_description, site.process && ` of ${site.process}`,
      site.role !== 'holds' && `, ${holding(site)}`),
    excerpt(site),
    site.stack.length > 0 && element('ol', {class: 'faint'}, site.stack.map((frame) =>
      element('li', {}, `called from ${frame.function}() at ${place(frame)}`))));
}

function otherSites(finding, sides) {
  const rows = finding.sites.slice(finding.leading_sites).map((site) => {
    const link = element('button', {class: 'link'}, place(site));
    link.addEventListener('click', () => {
      sides.lastChild.replaceWith(side(site));
      sides.scrollIntoView({block: 'nearest'});
    });
    return [link, `${site.action} in ${site.function}()`, site.thread, holding(site)];
  });
  return rows.length ? [element('h3', {}, 'Also at'), table(['Line', 'What', 'Thread', 'Locks'], rows)] : [];
}

function describe(finding) {
  const leading = finding.sites.slice(0, finding.leading_sites);
  if (finding.kind === 'data-race' && leading.length === 1) leading.push(leading[0]);
  const sides = element('div', {class: 'sides'}, leading.map(side));
  const facts = [finding.level, finding.kind, finding.conflict, finding.confirmation,
    finding.runs && `seen in ${finding.runs} of ${report.execution?.runs} runs`, finding.fingerprint];
  return element('div', {},
    element('h2', {}, finding.message),
    element('p', {class: 'faint'}, facts.filter(Boolean).join(' · '), ' · ',
      element('span', {class: 'key site'}, 'the line'), ' ',
      element('span', {class: 'key locked'}, 'under a lock')),
    finding.help && element('p', {class: 'help'}, element('b', {}, 'Repair: '), finding.help),
    finding.reason && note(`Only possible: ${finding.reason}`),
    finding.interleaving && [element('h3', {}, 'An interleaving that goes wrong'),
      element('ol', {}, finding.interleaving.map((step) => element('li', {}, step)))],
    sides, otherSites(finding, sides));
}

const entries = report.findings.map((finding, index) => ({
  finding,
  words: [finding.message, finding.kind, finding.fingerprint, ...finding.sites.flatMap((site) =>
    [place(site), site.function, site.thread, ...site.locks])].join('\n').toLowerCase(),
  row: element('li', {role: 'option', id: `finding-${index}`}, element('div', {}, finding.message),
    element('div', {class: 'faint'}, `${finding.level} · ${place(finding.sites[0])}`)),
}));
let shown = [];
let chosen;

function choose(entry) {
  chosen?.row.setAttribute('aria-selected', false);
  chosen = entry;
  byId('list').setAttribute('aria-activedescendant', entry ? entry.row.id : '');
  byId('detail').replaceChildren(entry ? describe(entry.finding)
    : note(entries.length ? 'No finding matches.' : 'There are no findings.'));
  entry?.row.setAttribute('aria-selected', true);
  entry?.row.scrollIntoView({block: 'nearest'});
}

function filter() {
  const words = byId('search').value.toLowerCase().split(/\s+/);
  shown = entries.filter((entry) => words.every((word) => entry.words.includes(word)) &&
    ['kind', 'level'].every((key) => !byId(key).value || entry.finding[key] === byId(key).value));
  byId('list').replaceChildren();
  fill(byId('list'), {}, shown.map((entry) => entry.row));
  byId('count').textContent = `${shown.length} of ${entries.length}`;
  choose(shown.includes(chosen) ? chosen : shown[0]);
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches('select')) return;
  const typing = event.target === byId('search');
  const inList = event.target === byId('list');
  const steps = {
    ...(!typing && {j: 1, k: -1}),
    ...((typing || inList || event.target === document.body) && {ArrowDown: 1, ArrowUp: -1}),
    ...(inList && {PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity}),
  };
  if (event.key === '/' && !typing) {
    showTab(tabs[0]);
    byId('search').select();
    byId('search').focus();
  } else if (event.key === 'Enter' && (typing || inList)) {
    byId(typing ? 'list' : 'detail').focus();
  } else if (event.key in steps && !byId('findings').hidden) {
    choose(shown[Math.max(0, Math.min(shown.length - 1, shown.indexOf(chosen) + steps[event.key]))]);
  } else {
    return;
  }
  event.preventDefault();
}

for (const key of ['kind', 'level']) {
  for (const value of new Set(report.findings.map((finding) => finding[key]))) {
    byId(key).append(element('option', {value}, value));
  }
}
for (const entry of entries) entry.row.addEventListener('click', () => choose(entry));
for (const id of ['search', 'kind', 'level']) byId(id).addEventListener('input', filter);
document.addEventListener('keydown', onKey);
filter();
