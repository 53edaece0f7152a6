"""The HTML report, in headless Chromium. SCREENSHOTS names a folder to keep pictures in."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from harness import BANK, TESTS, ScratchTest, racecheck


class Page(ScratchTest):
    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                     "disable-background-networking", "disable-component-update",
                     "window-size=1400,900", *["no-sandbox"] * (os.geteuid() == 0)):
            options.add_argument(f"--{flag}")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        driver = Service(shutil.which("chromedriver"))
        cls.browser = webdriver.Chrome(service=driver, options=options)
        cls.addClassCleanup(cls.browser.quit)

    def tearDown(self):
        if "SCREENSHOTS" in os.environ:
            self.browser.save_screenshot(f"{os.environ['SCREENSHOTS']}/{self.id()}.png")
        self.assertEqual(self.browser.get_log("browser"), [])

    def open(self, source):
        page = self.folder / "report.html"
        self.assertEqual(racecheck("--format=html", "-o", page, source).returncode, 1)
        self.browser.get(page.as_uri())

    def texts(self, selector):
        return [node.text for node in self.browser.find_elements(By.CSS_SELECTOR, selector)]

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def test_the_two_sides_stand_together_with_locked_lines_shaded(self):
        self.open(BANK)
        left, right = self.browser.find_elements(By.CSS_SELECTOR, ".side")
        self.assertEqual(left.location["y"], right.location["y"])
        self.assertIn("balance += amount", self.texts(".side:first-child .site")[0])
        self.assertEqual(self.texts(".side:first-child pre .locked"), [])
        self.assertEqual(len(self.texts(".side:last-child .site.locked")), 1)

    def test_threads_guards_and_lock_order_by_keyboard(self):
        self.open(TESTS / "cases/deadlocks/three-thread-cycle.c")
        self.press(Keys.TAB, Keys.ARROW_RIGHT)
        self.assertEqual(len(self.texts("#threads li li")), 3)
        self.press(Keys.ARROW_RIGHT)
        self.assertEqual(len(self.texts("#order path.cycle")), 3)
        self.assertEqual(self.texts("#order td b"), ["in a cycle"] * 3)

    def test_guards(self):
        self.open(BANK)
        self.press(Keys.TAB, Keys.ARROW_LEFT)
        self.assertEqual(self.texts("#guards td"), ["account->lock", "account->balance", "2 of 3"])

    def test_two_thousand_findings_can_be_searched_and_walked(self):
        names = [f"v{n}_" for n in range(2000)]
        self.open(self.write("many.c", f"#include <pthread.h>\nint {', '.join(names)};\n"
                             "void *work(void *p) {\n" + "".join(f"{n}++;\n" for n in names) +
                             "}\nint main(void) { pthread_t t; pthread_create(&t, 0, work, 0);"
                             "work(0); }"))
        self.assertEqual(self.texts("#count"), ["2000 of 2000"])
        self.press("jjk")
        self.assertEqual(self.texts("#detail h2"), ["data race on 'v1_'"])
        self.press("/", "v199", Keys.ENTER, Keys.END)
        self.assertEqual(self.texts("#count, #detail h2"), ["11 of 2000", "data race on 'v1999_'"])

    def test_hostile_text_stays_text(self):
        attack = "</script><img src=x onerror=alert(1)><!-- {{page.js}}"
        source = BANK.read_text().replace("= amount;", f"= amount; // {attack}")
        self.open(self.write("<b>.c", source))
        self.assertIn(attack, self.texts(".site")[1])
        self.assertEqual(self.texts("img"), [])
