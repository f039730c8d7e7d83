// What is wrong with the layout. Every text has to lie inside its card and the screen, and clear of
// every other text. Only a list may scroll, or on a phone the view, and never sideways.
() => {
  const phone = innerWidth < 800;
  const problems = [];
  const boxes = [];
  const scrolling = phone ? ".view, .backdrop" : ".scrolls";
  const covered = document.querySelector(".backdrop") && document.querySelector(".view");
  const walker = document.createTreeWalker(document.querySelector(".screen"), NodeFilter.SHOW_TEXT);
  for (let node; (node = walker.nextNode()); ) {
    const parent = node.parentElement;
    const style = getComputedStyle(parent);
    if (!node.data.trim() || covered?.contains(node) || parent.closest(".notice")) continue;
    if (phone && parseFloat(style.fontSize) < 11) problems.push(`${node.data} is too small`);
    if (style.textOverflow === "ellipsis") continue;
    const range = document.createRange();
    range.selectNodeContents(node);
    const scroller = parent.closest(scrolling);
    const room = parent.closest("button, .action, .scrolls li, .card, .alarm-bar, .top, nav a");
    const outer = room.getBoundingClientRect();
    const floor = scroller ? outer.bottom : Math.min(outer.bottom, innerHeight);
    for (const { left, right, top, bottom, height } of range.getClientRects()) {
      const box = { node, scroller, left, right, top: top + height / 5, bottom: bottom - height / 5 };
      const across = left + 1 >= outer.left && right - 1 <= Math.min(outer.right, innerWidth);
      if (!across || box.top < outer.top || box.bottom > floor)
        problems.push(`${node.data} sticks out`);
      for (const other of boxes.filter((each) => each.scroller === scroller)) {
        const beside = left + 1 >= other.right || other.left + 1 >= right;
        if (!beside && box.top < other.bottom && other.top < box.bottom)
          problems.push(`${node.data} covers ${other.node.data}`);
      }
      boxes.push(box);
    }
  }
  for (const each of document.querySelectorAll("html, .screen, main, .view, ul")) {
    const tall = each.scrollHeight > each.clientHeight + 1 && !each.matches(scrolling);
    if (tall || each.scrollWidth > each.clientWidth + 1)
      problems.push(`${each.tagName} ${each.className} scrolls`);
  }
  for (const target of phone ? document.querySelectorAll("button:enabled, a") : []) {
    const { width, height } = target.getBoundingClientRect();
    if (Math.min(width, height) < 43.9) problems.push(`${target.textContent} is hard to touch`);
  }
  return problems;
};
