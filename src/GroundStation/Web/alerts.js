// Trouble that must be noticed from another tab, or with the eyes on the sky: it sounds until silenced, and stands in the title.
'use strict';

const BEEP_PERIOD_MS = 2000;

class Alerts {
  constructor(title) {
    Object.assign(this, { title, active: [], silenced: new Set(), beepedAtMs: -Infinity, audio: new AudioContext() });

    // A browser allows sound only once the page has been touched.
    ['pointerdown', 'keydown'].forEach((type) => addEventListener(type, () => this.audio.resume()));
    byId('sound').onclick = () => this.audio.resume().then(() => this.beep());
    byId('silence').onclick = () => {
      this.active.forEach((alert) => this.silenced.add(alert.key));
      this.show(this.active);
    };
  }

  // Each is { key, text }. One that ends and comes back sounds again.
  show(active) {
    this.active = active;
    this.silenced = new Set(active.map((alert) => alert.key).filter((key) => this.silenced.has(key)));
    const [words, isSounding] = [active.map((alert) => alert.text).join('. '), this.silenced.size < active.length];
    document.title = active.length ? `⚠ ${words}` : this.title;
    byId('alerts').hidden = !active.length;
    if (byId('alert-text').textContent !== words) byId('alert-text').textContent = words;
    byId('silence').hidden = !isSounding;
    byId('sound').hidden = this.audio.state === 'running';
    if (isSounding && performance.now() - this.beepedAtMs > BEEP_PERIOD_MS) this.beep();
  }

  beep() {
    if (this.audio.state !== 'running') return;
    this.beepedAtMs = performance.now();
    [880, 660, 880].forEach((frequency, index) => {
      const tone = new OscillatorNode(this.audio, { type: 'square', frequency });
      tone.connect(new GainNode(this.audio, { gain: 0.2 })).connect(this.audio.destination);
      tone.start(this.audio.currentTime + 0.2 * index);
      tone.stop(this.audio.currentTime + 0.2 * index + 0.15);
    });
  }
}
