// A bookmark's view is in the part of its address that browsers never send. A redirect keeps that of the form.
for (const form of document.forms) form.action += location.hash;
