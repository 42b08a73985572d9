using System;
using UnityEngine;

namespace Roomwalk.Samples
{
    /// <summary>Walks this object in a circle, facing where it goes. Add it to the camera and press Play.</summary>
    [RequireComponent(typeof(RoomwalkListener))]
    public sealed class CircleWalk : MonoBehaviour
    {
        [Tooltip("The middle of the circle, at the height of the ears.")]
        public Vector3 centre = new Vector3(0, 1.5f, 0);

        public float radiusMetres = 1;

        [Range(1, 120)]
        public float secondsPerLap = 12;

        void Update()
        {
            double angle = 2 * Math.PI * Time.time / secondsPerLap;
            var outwards = new Vector3((float)Math.Cos(angle), 0, (float)Math.Sin(angle));
            transform.position = centre + outwards * radiusMetres;
            transform.rotation = Quaternion.AngleAxis((float)(-angle * 180 / Math.PI), new Vector3(0, 1, 0));
        }
    }
}
