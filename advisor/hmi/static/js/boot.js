// Runs before the first paint: what was chosen on this panel replaces the site file's defaults.
try {
  const { dataset } = document.documentElement;
  const allowed = {
    palette: /^(day|dusk|night)$/,
    language: /^(en|zh)$/,
    units: /^(metric|us)$/,
    pressure: /^(bar|kPa|MPa)$/,
    brightness: /^(40|55|70|85|100)$/,
    sound: /^(on|off)$/,
    span: /^(900|7200|43200)$/,
  };
  for (const [key, pattern] of Object.entries(allowed)) {
    const stored = localStorage.getItem(`display.${key}`);
    if (pattern.test(stored)) dataset[key] = stored;
  }
} catch {
  // A kiosk may forbid storage. The site file's defaults then stand.
}

// A link that drops while the page loads leaves it without a script or a style sheet. It loads again
// once the service answers, and not before, as the browser's own error page is white and stays.
{
  let retry = null;
  const reloadIfAnswered = () =>
    fetch(location.pathname).then(
      (answer) => answer.ok && location.reload(),
      () => {},
    );
  const onError = ({ target }) => {
    if (!target.matches?.("script, link[rel=stylesheet]")) return;
    document.documentElement.classList.add("incomplete");
    retry = retry ?? setInterval(reloadIfAnswered, 3000);
  };
  addEventListener("error", onError, true);
}
