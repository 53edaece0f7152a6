// The thread tree, the lock-order graph and the table of guards.
const shape = (tag, attributes, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

function threadTree(threads) {
  const lists = [element('ul', {})];
  for (const thread of threads) {
    const children = element('ul', {});
    lists[thread.parent].append(element('li', {}, thread.description, children));
    lists.push(children);
  }
  return lists[0];
}

function distinctEdges(listed) {
  const edges = new Map();
  for (const {held, wanted, where, in_cycle: inCycle} of listed) {
    const key = `${held}\n${wanted}`;
    if (!edges.has(key)) edges.set(key, {held, wanted, places: new Set(), inCycle: false});
    edges.get(key).places.add(where);
    edges.get(key).inCycle ||= inCycle;
  }
  return [...edges.values()].sort((a, b) => b.inCycle - a.inCycle);
}

// Each lock goes one column to the right of all that are held when it is taken, cycles aside.
function placeLocks(edges) {
  const locks = new Map();
  for (const name of edges.flatMap((edge) => [edge.held, edge.wanted])) {
    locks.set(name, {name, holders: [], width: 7.3 * name.length + 16});
  }
  for (const edge of edges) locks.get(edge.wanted).holders.push(locks.get(edge.held));
  const columns = [];
  const columnOf = (lock) => {
    if (lock.column === undefined) {
      lock.column = -1;
      lock.column = 1 + Math.max(-1, ...lock.holders.map(columnOf));
      (columns[lock.column] ||= []).push(lock);
    }
    return lock.column;
  };
  locks.forEach(columnOf);
  let x = 10;
  for (const column of columns) {
    column.forEach((lock, row) => Object.assign(lock, {x, y: 50 + 56 * row}));
    x += Math.max(...column.map((lock) => lock.width)) + 80;
  }
  return {locks, width: x, height: 60 + 56 * Math.max(...columns.map((column) => column.length))};
}

function edgePath(from, to) {
  if (from.column < to.column) {
    const start = from.x + from.width;
    const dip = to.column - from.column > 1 ? 34 : 0;
    return `M${start},${from.y} C${start + 50},${from.y + dip} ${to.x - 50},${to.y + dip} ${to.x},${to.y}`;
  }
  const start = from.x + from.width / 2 + 14;
  const end = to.x + to.width / 2 - 14;
  return `M${start},${from.y - 13} C${start},${from.y - 52} ${end},${to.y - 52} ${end},${to.y - 13}`;
}

function lockGraph(edges) {
  const {locks, width, height} = placeLocks(edges);
  const arrow = shape('marker', {id: 'arrow', viewBox: '0 0 8 8', refX: 8, refY: 4, markerWidth: 9,
    markerHeight: 9, markerUnits: 'userSpaceOnUse', orient: 'auto'}, shape('path', {d: 'M0,0 L8,4 L0,8z'}));
  return shape('svg', {width, height, role: 'img', 'aria-label': 'Lock order; the table lists its arrows'},
    arrow,
    edges.map((edge) => shape('path', {class: edge.inCycle ? 'edge cycle' : 'edge',
      d: edgePath(locks.get(edge.held), locks.get(edge.wanted))},
    shape('title', {}, [...edge.places].join(', ')))),
    [...locks.values()].flatMap((lock) => [
      shape('rect', {x: lock.x, y: lock.y - 13, width: lock.width, height: 26, rx: 5}),
      shape('text', {x: lock.x + 8, y: lock.y + 4}, lock.name)]));
}

function lockOrder(edges) {
  const MOST_DRAWN = 300;
  if (!edges.length) return [note('No lock is taken while another is held.')];
  return [
    note('An arrow leads from a lock to what is wanted while it is held. Red arrows can deadlock.'),
    lockGraph(edges.slice(0, MOST_DRAWN)),
    table(['Held', 'Wanted', 'Where', ''], edges.map((edge) => [edge.held, edge.wanted,
      [...edge.places].slice(0, 4).join(', '), edge.inCycle && element('b', {class: 'bad'}, 'in a cycle')]))];
}

function guardTable(guards) {
  if (!guards.length) return note('No shared object is known to be guarded by a lock.');
  const distinct = new Map(guards.map((guard) => [`${guard.lock}\n${guard.object}`, guard]));
  return table(['Lock', 'Guards', 'Lines that hold it'], [...distinct.keys()].sort().map((key) => {
    const {lock, object, holding, total} = distinct.get(key);
    return [lock, object, element('span', holding < total ? {class: 'bad'} : {}, `${holding} of ${total}`)];
  }));
}

byId('threads').append(report.outline.threads.length ? threadTree(report.outline.threads)
  : note('This report does not list threads.'));
byId('order').append(...lockOrder(distinctEdges(report.outline.lock_order)));
byId('guards').append(guardTable(report.outline.guards));
