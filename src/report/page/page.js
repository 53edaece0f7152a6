// The report's data, and the tabs. Users' text only ever becomes text nodes.
'use strict';
const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId('data').textContent);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

const element = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);
const note = (text) => element('p', {class: 'faint'}, text);

function table(headings, rows) {
  const row = (tag, cells) => element('tr', {}, cells.map((cell) => element(tag, {}, cell)));
  return element('table', {}, element('thead', {}, row('th', headings)),
    element('tbody', {}, rows.map((cells) => row('td', cells))));
}

const tabs = [...document.querySelectorAll('[role=tab]')];

function showTab(chosen) {
  for (const tab of tabs) {
    tab.setAttribute('aria-selected', tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    byId(tab.getAttribute('aria-controls')).hidden = tab !== chosen;
  }
}

tabs.forEach((tab, index) => {
  tab.addEventListener('click', () => showTab(tab));
  tab.addEventListener('keydown', (event) => {
    const step = {ArrowRight: 1, ArrowLeft: tabs.length - 1}[event.key];
    if (!step) return;
    const next = tabs[(index + step) % tabs.length];
    showTab(next);
    next.focus();
  });
});
showTab(tabs[0]);
byId('summary').textContent = report.summary;
