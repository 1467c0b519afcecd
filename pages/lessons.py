"""Short lessons from assets/lessons/: a question, a guess, one edit and the reason."""

import streamlit as st

from opf.dashboard.jobs.waiting import is_large_example, run_job
from opf.dashboard.learn import lesson_page
from opf.dashboard.paths import app_folder, asset
from opf.dashboard.widgets.text import markdown, tag
from opf.lessons.file import Lesson, lessons_in
from opf.lessons.worked import work_out

st.html(f"<style>{asset('learn.css')}</style>")
lessons = lessons_in(app_folder() / "assets" / "lessons")
titles = {
    file: markdown(f"{n} · {each.title if isinstance(each, Lesson) else f'⚠ {file}'}")
    for n, (file, each) in enumerate(lessons.items(), 1)
}
with st.container(horizontal=True, vertical_alignment="center"):
    st.html(tag("div", tag("h1", "Lessons"), css="opf-title"), width="content")
    if not lessons:
        st.info("There are no lessons. Put a lesson's file in the folder assets/lessons.")
        st.stop()
    if st.session_state.get("lesson") not in lessons:
        st.session_state["lesson"] = next(iter(lessons))
    st.container().pills(  # in a box of their own, they wrap beside the title
        "Lesson",
        lessons,
        format_func=titles.__getitem__,
        key="lesson",
        required=True,
        label_visibility="collapsed",
        persist_state="session",
        wrap=True,
    )

lesson = lessons[st.session_state["lesson"]]
if not isinstance(lesson, Lesson):
    st.error(f"**This lesson's file needs mending.** {markdown(lesson)}")
    st.stop()
with st.container(key="solving"):
    long = is_large_example(lesson.grid)
    worked = run_job("lesson", work_out, lesson, label="Solving the lesson", long=long).value
if worked:
    words, pictures = st.container(key="lesson-body").columns(2, gap="large")
    with words:
        with st.container():
            if lesson.file in lesson_page.guesses():
                lesson_page.show_answer(lesson, worked)
            else:
                lesson_page.show_question(lesson, worked)
        lesson_page.show_bars(lesson, worked)
    with pictures:
        lesson_page.show_grid(lesson, worked)
