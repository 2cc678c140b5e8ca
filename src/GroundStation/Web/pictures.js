// What the cameras saw at each unknown node and each marker, for the report.

// A picture is { robot, png }, with the file in base64.
function pictureFigure(picture, title, ...lines) {
  return html('figure', {}, html('img', { src: `data:image/png;base64,${picture.png}`, alt: `${title}, as robot ${picture.robot} saw it` }),
    html('figcaption', {}, html('b', {}, title), ...[...lines, `robot ${picture.robot}`].map((line) => html('small', {}, line))));
}

function showPictures(found, reasons, pictures) {
  byId('why').hidden = !reasons.length;
  byId('reasons').append(...reasons.map((reason) => {
    const figures = reason.nodes.filter((node) => pictures.unknown[node]).map((node) => pictureFigure(pictures.unknown[node], `Node ${node}`));
    return fill(reasonLine(reason), {}, [html('div', { class: 'pictures' }, ...figures)]);
  }));
  byId('found-pictures').append(...found.flatMap((marker, index) => (pictures.found[index]
    ? pictureFigure(pictures.found[index], marker.label ?? `Id ${marker.id}`, marker.node ? `node ${marker.node}` : 'outside') : [])));
  byId('left-out').hidden = !pictures.left_out;
  byId('left-out').textContent = `This report has no room for ${counted(pictures.left_out, 'more picture')}. Each record has its own in its crops folder.`;
}
