// Polls the server, hands each frame to whoever draws it, and marks the page as stale when it is not live.
// The age is judged by this browser's own clock, so no message from the server is needed to notice a loss.
(() => {
  const STALE_MS = 1500;
  const FRAME_MS = 100;
  const PULSE_MS = 300;
  const live = (window.live = { drawers: new Set(), vehicle: 0, frames: 0 });
  const page = document.documentElement.dataset;
  let takenAt = -Infinity;
  let number = 0;
  let answered = false;
  let restyled = false;

  // Once NiceGUI has loaded, Chromium 156 takes 15 times as long to style an element, until any style sheet changes.
  function restyle() {
    restyled = true;
    [...document.styleSheets].find((sheet) => sheet.href?.endsWith("console.css"))?.insertRule(".restyled {order: 0}");
  }

  function judge() {
    if (window.socket?.connected && !restyled) restyle();
    const fresh = performance.now() - takenAt < STALE_MS && Boolean(window.socket?.connected);
    const starting = !page.link && performance.now() < 5000 && !(answered && takenAt < 0);
    const link = fresh ? "live" : "lost";
    if ((fresh || !starting) && page.link !== link) page.link = link;
  }

  async function poll() {
    const asked = performance.now();
    const drawing = live.drawers.size > 0;
    try {
      const url = drawing ? `/live?vehicle=${live.vehicle}` : "/pulse";
      const response = await fetch(url, { signal: AbortSignal.timeout(5000) });
      if (response.ok) {
        const frame = await response.json();
        takenAt = asked - 1000 * frame.age;
        if (drawing && frame.number !== number) {
          number = frame.number;
          live.frames += 1;
          live.drawers.forEach((draw) => draw(frame));
        }
      }
    } catch {
      takenAt = -Infinity;
    }
    answered = true;
    judge();
    const period = drawing && !document.hidden ? FRAME_MS : PULSE_MS;
    setTimeout(poll, Math.max(0, asked + period - performance.now()));
  }

  setInterval(judge, 200);
  document.addEventListener("visibilitychange", judge);
  poll();
})();
