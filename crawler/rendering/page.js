// Runs in every frame before the page's own scripts. It turns off what a crawl must not do, and offers `__inkdex`.
(() => {
  const LONGEST_TIMER = 3000, DEEPEST_TIMER = 3, MOST_STYLED = 20000, MOST_MARKUP = 20e6;
  const { setTimeout: later, setInterval: repeat, clearTimeout: cancel, requestAnimationFrame: nextFrame } = window;

  for (const name of ["RTCPeerConnection", "webkitRTCPeerConnection", "WebTransport", "SharedWorker"]) delete window[name];
  window.open = () => null;
  HTMLFormElement.prototype.submit = HTMLFormElement.prototype.requestSubmit = () => {};
  addEventListener("submit", (event) => event.preventDefault(), true);

  const shadows = new WeakMap();  // closed ones too
  const { attachShadow } = Element.prototype;
  Element.prototype.attachShadow = function (options) {
    shadows.set(this, attachShadow.call(this, options));
    return shadows.get(this);
  };
  const shadowOf = (element) => element.shadowRoot || shadows.get(element);

  // A page that waits for a timer is not at rest. One that a timer's timer set, and so on, is a clock or a carousel.
  const timers = new Set();
  let depth = 0, changes = 0, changesPainted = 0;
  window.setTimeout = (handler, delay, ...rest) => {
    if (typeof handler !== "function") return later(handler, delay);
    const own = depth + 1;
    const id = later(() => {
      timers.delete(id);
      depth = own;
      try { handler.apply(window, rest); } finally { depth = 0; }
    }, delay);
    if (!(delay > LONGEST_TIMER) && own <= DEEPEST_TIMER) timers.add(id);
    return id;
  };
  // A repeating timer is waited for until a turn of it adds nothing.
  window.setInterval = (handler, delay, ...rest) => {
    if (typeof handler !== "function") return repeat(handler, delay);
    const id = repeat(() => {
      const before = changes;
      later(() => changes === before && timers.delete(id));
      handler.apply(window, rest);
    }, delay);
    if (!(delay > LONGEST_TIMER / 2)) timers.add(id);
    return id;
  };
  window.clearTimeout = window.clearInterval = (id) => { timers.delete(id); cancel(id); };
  // The crawler hears of a request a little after it is made, and the page of its answer a little after it is given.
  let requests = 0;
  const { fetch: plainFetch } = window, { send } = XMLHttpRequest.prototype;
  window.fetch = (...given) => {
    const answer = plainFetch(...given), over = () => requests--;
    requests++;
    answer.then(over, over);
    return answer;
  };
  XMLHttpRequest.prototype.send = function (...given) {
    send.apply(this, given);
    if (this.readyState === XMLHttpRequest.DONE) return;
    requests++;
    this.addEventListener("loadend", () => requests--, { once: true });
  };
  new MutationObserver((records) => {
    for (const { addedNodes } of records) for (const node of addedNodes) changes += node.nodeType === 1;
  }).observe(document, { childList: true, subtree: true });

  function* roots(root = document) {
    yield root;
    for (const element of root.querySelectorAll("*")) if (shadowOf(element)) yield* roots(shadowOf(element));
  }
  const all = (selector) => [...roots()].flatMap((root) => [...root.querySelectorAll(selector)]);
  const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll('"', "&quot;");

  // Long lists drop what has scrolled out of sight, and carousels swap their images. So each is noted when it is seen.
  const seen = new Map();
  function note() {
    for (const element of all("img, a[href]")) {
      const key = element.cloneNode(false).outerHTML;
      if (seen.has(key)) continue;
      const whole = element.closest("a[href]") || element.closest("picture") || element;
      seen.set(key, whole.outerHTML);
    }
  }

  const painted = () => new Promise((done) => { nextFrame(() => nextFrame(done)); later(done, window === top ? 1000 : 100); });
  const scrolls = (element) =>
    (element.scrollHeight > element.clientHeight + 20 || element.scrollWidth > element.clientWidth + 20) &&
    element.clientHeight > 50 && /auto|scroll/.test(getComputedStyle(element).overflow);
  const reached = new WeakMap();  // a page that scrolls itself back must not be scrolled for ever
  function advance(element) {
    const { scrollTop: top, scrollLeft: left, clientHeight, clientWidth } = element;
    const height = element === document.scrollingElement ? innerHeight : clientHeight;
    element.scrollTo({ top: top + 0.9 * height, left: left + 0.9 * clientWidth, behavior: "instant" });
    const place = element.scrollTop + element.scrollLeft, before = reached.get(element) || 0;
    reached.set(element, Math.max(place, before));
    return place > before + 1;
  }

  // `?id=intro` on a route is only a place in the page, where an element has that id.
  function isPlace(link) {
    const [, path, id] = /^(#[/!][^?]*)\?\w+=([^&]+)$/.exec(link.hash || "") || [];
    try {
      return Boolean(id && document.getElementById(decodeURIComponent(id))) && path === (location.hash.split("?")[0] || "#/");
    } catch { return false; }
  }

  function backgrounds() {
    const found = new Set();
    for (const element of all("*").slice(0, MOST_STYLED))
      for (const part of [null, "::before", "::after"]) {
        const { backgroundImage, content } = getComputedStyle(element, part);
        for (const value of [backgroundImage, content]) if (value.includes("url(")) found.add(value);
      }
    return [...found].map((value) => `<p style="background:${escaped(value)}"></p>`).join("");
  }

  Object.defineProperty(window, "__inkdex", { value: Object.freeze({
    // Scrolls each part that scrolls by a screen, so that all of it comes into sight once.
    async step() {
      if (changes !== changesPainted) await painted();  // or a list's end may never be seen to leave the screen
      changesPainted = changes;
      note();
      const panes = [document.scrollingElement, ...all("body, body *, :host *").filter(scrolls)].filter(Boolean);
      const moved = [...new Set(panes)].map(advance).includes(true);
      if (!moved && !panes.some((pane) => reached.get(pane))) dispatchEvent(new Event("scroll"));  // too short to scroll
      if (moved) await painted();
      return { moved, changes, waits: timers.size + requests + (document.readyState === "loading") };
    },
    snapshot() {
      const places = all("a[href*='#']").filter(isPlace).map((link) => link.href);
      const now = new Set(all("img, a[href]").map((element) => element.cloneNode(false).outerHTML));
      const gone = new Set([...seen].filter(([key]) => !now.has(key)).map(([, markup]) => markup));
      const shadowed = [...roots()].slice(1).map((root) => root.innerHTML);
      const markup = [document.documentElement.outerHTML, ...shadowed, ...gone, backgrounds()].join("\n");
      return { base: document.baseURI, markup: markup.slice(0, MOST_MARKUP), places };
    },
  }) });
})();
